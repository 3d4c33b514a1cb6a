.. list-table::
   :header-rows: 1
   :widths: 22 34 24 20

   * - Your study
     - A typical question
     - Worked example
     - Guide
   * - Two conditions
     - When does the ERP to faces depart from that to cars?
     - :ref:`A group's ERP <sphx_glr_auto_examples_plot_group_erp.py>`
     - :doc:`first_onset`
   * - Decoding
     - From when are the scores above chance?
     - :ref:`Decoding scores <sphx_glr_auto_examples_plot_decoding.py>`
     - :doc:`inputs`
   * - Factorial ERP
     - When does each main effect and interaction start?
     - :ref:`A factorial design <sphx_glr_auto_examples_plot_formula.py>`
     - :doc:`formulas`
   * - Patients and controls
     - Is the component later in the patients, at the same age?
     - :ref:`A clinical comparison <sphx_glr_auto_examples_plot_clinical_latency.py>`
     - :doc:`timing`
   * - Language, or pictures
     - Does the effect hold for other words or images?
     - :ref:`Stimuli as a random factor <sphx_glr_auto_examples_plot_items.py>`
     - :doc:`items`
   * - Individual differences
     - Does a person's latency go with their behaviour?
     - :ref:`Each person's latency <sphx_glr_auto_examples_plot_individual_latencies.py>`
     - :doc:`timing`
   * - Spatial attention
     - When does the N2pc start?
     - :ref:`Lateralized components <sphx_glr_auto_examples_plot_lateralized.py>`
     - :doc:`channels`
   * - Decisions, or movement
     - How long before the response does the effect start?
     - :ref:`Response-locked data <sphx_glr_auto_examples_plot_response_locked.py>`
     - :ref:`The baseline <baseline>`
