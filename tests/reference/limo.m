% Run by make.py: octave-cli --path LIMO limo.m INPUT_FOLDER OUTPUT_FOLDER.
pkg load statistics
folders = argv()(end - 1:end);
trials = load(fullfile(folders{1}, "trials.txt"));
design = load(fullfile(folders{1}, "design.txt"));
[betas, of_residuals] = limo_WLS(design, trials);
weights = [limo_pcout(trials), of_residuals];
dlmwrite(fullfile(folders{2}, "limo_weights.csv"), weights, "precision", 12);
dlmwrite(fullfile(folders{2}, "limo_wls_betas.csv"), betas, "precision", 12);
