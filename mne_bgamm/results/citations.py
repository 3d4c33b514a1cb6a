"""The references that descriptions of results cite."""

_REFERENCES = {
    "Abril-Pla et al., 2023": "Abril-Pla, O., et al. (2023). PyMC: A modern, and comprehensive "
    "probabilistic programming framework in Python. PeerJ Computer Science, 9, e1516.",
    "Benjamini & Hochberg, 1995": "Benjamini, Y., & Hochberg, Y. (1995). Controlling the false "
    "discovery rate: A practical and powerful approach to multiple testing. Journal of the Royal "
    "Statistical Society B, 57(1), 289-300.",
    "Benjamini & Yekutieli, 2001": "Benjamini, Y., & Yekutieli, D. (2001). The control of the "
    "false discovery rate in multiple testing under dependency. The Annals of Statistics, 29(4).",
    "Bowman et al., 2020": "Bowman, H., Brooks, J. L., Hajilou, O., Zoumpoulaki, A., & Litvak, V. "
    "(2020). Breaking the circularity in circular analyses: Simulations and formal treatment of "
    "the flattened average approach. PLOS Computational Biology.",
    "Cameron et al., 2011": "Cameron, A. C., Gelbach, J. B., & Miller, D. L. (2011). Robust "
    "inference with multiway clustering. Journal of Business & Economic Statistics, 29(2), "
    "238-249.",
    "Clark, 1973": "Clark, H. H. (1973). The language-as-fixed-effect fallacy: A critique of "
    "language statistics in psychological research. Journal of Verbal Learning and Verbal "
    "Behavior, 12(4), 335-359.",
    "Crawford & Howell, 1998": "Crawford, J. R., & Howell, D. C. (1998). Comparing an "
    "individual's test score against norms derived from small samples. The Clinical "
    "Neuropsychologist, 12(4), 482-486.",
    "Freedman & Lane, 1983": "Freedman, D., & Lane, D. (1983). A nonstochastic interpretation of "
    "reported significance levels. Journal of Business & Economic Statistics, 1(4), 292-298.",
    "Frossard & Renaud, 2022": "Frossard, J., & Renaud, O. (2022). The cluster depth tests: Toward "
    "point-wise strong control of the family-wise error rate in massively univariate tests with "
    "application to M/EEG. NeuroImage, 247, 118824.",
    "Gramfort et al., 2013": "Gramfort, A., et al. (2013). MEG and EEG data analysis with "
    "MNE-Python. Frontiers in Neuroscience, 7.",
    "Harris et al., 2018": "Harris, C. D., Rowe, E. G., Randeniya, R., & Garrido, M. I. (2018). "
    "Bayesian model selection maps for group studies using M/EEG data. Frontiers in "
    "Neuroscience, 12, 598.",
    "Holm, 1979": "Holm, S. (1979). A simple sequentially rejective multiple test procedure. "
    "Scandinavian Journal of Statistics, 6(2), 65-70.",
    "Holmes & Friston, 1998": "Holmes, A. P., & Friston, K. J. (1998). Generalisability, random "
    "effects and population inference. NeuroImage, 7(4), S754.",
    "Killick & Eckley, 2014": "Killick, R., & Eckley, I. A. (2014). changepoint: An R package for "
    "changepoint analysis. Journal of Statistical Software, 58(3), 1-19.",
    "Lawton et al., 1972": "Lawton, W. H., Sylvestre, E. A., & Maggio, M. S. (1972). Self modeling "
    "nonlinear regression. Technometrics, 14(3), 513-532.",
    "Ledoit & Wolf, 2004": "Ledoit, O., & Wolf, M. (2004). A well-conditioned estimator for "
    "large-dimensional covariance matrices. Journal of Multivariate Analysis, 88(2), 365-411.",
    "Maris & Oostenveld, 2007": "Maris, E., & Oostenveld, R. (2007). Nonparametric statistical "
    "testing of EEG- and MEG-data. Journal of Neuroscience Methods, 164(1), 177-190.",
    "Miller et al., 1998": "Miller, J., Patterson, T., & Ulrich, R. (1998). Jackknife-based method "
    "for measuring LRP onset latency differences. Psychophysiology, 35(1), 99-115.",
    "Nalborczyk & Bürkner, 2025": "Nalborczyk, L., & Bürkner, P. (2025). Precise temporal "
    "localisation of M/EEG effects with Bayesian generalised additive multilevel models. Preprint.",
    "Pernet et al., 2022": "Pernet, C., Suay Mas, I., Rousselet, G., Martinez, R., Wilcox, R., & "
    "Delorme, A. (2022). Electroencephalography robust statistical linear modelling using a "
    "single weight per trial. Aperture Neuro, 2.",
    "Rigoux et al., 2014": "Rigoux, L., Stephan, K. E., Friston, K. J., & Daunizeau, J. (2014). "
    "Bayesian model selection for group studies - revisited. NeuroImage, 84, 971-985.",
    "Riutort-Mayol et al., 2023": "Riutort-Mayol, G., Bürkner, P.-C., Andersen, M. R., Solin, A., "
    "& Vehtari, A. (2023). Practical Hilbert space approximate Bayesian Gaussian processes for "
    "probabilistic programming. Statistics and Computing, 33(1), 17.",
    "Rouder et al., 2009": "Rouder, J. N., Speckman, P. L., Sun, D., Morey, R. D., & Iverson, G. "
    "(2009). Bayesian t tests for accepting and rejecting the null hypothesis. Psychonomic "
    "Bulletin & Review, 16(2), 225-237.",
    "Rousselet, 2025": "Rousselet, G. A. (2025). Using cluster-based permutation tests to estimate "
    "MEG/EEG onsets: How bad is it? European Journal of Neuroscience, 61(1), e16618.",
    "Rubin, 1981": "Rubin, D. B. (1981). The Bayesian bootstrap. The Annals of Statistics, 9(1), "
    "130-134.",
    "Sassenhagen & Draschkow, 2019": "Sassenhagen, J., & Draschkow, D. (2019). Cluster-based "
    "permutation tests of MEG/EEG data do not establish significance of effect latency or "
    "location. Psychophysiology, 56(6).",
    "Schuirmann, 1987": "Schuirmann, D. J. (1987). A comparison of the two one-sided tests "
    "procedure and the power approach for assessing the equivalence of average bioavailability. "
    "Journal of Pharmacokinetics and Biopharmaceutics, 15(6), 657-680.",
    "Smith & Nichols, 2009": "Smith, S., & Nichols, T. (2009). Threshold-free cluster enhancement: "
    "Addressing problems of smoothing, threshold dependence and localisation in cluster "
    "inference. NeuroImage, 44(1), 83-98.",
    "Smulders, 2010": "Smulders, F. T. Y. (2010). Simplifying jackknifing of ERPs and getting more "
    "out of it. Psychophysiology, 47(2), 387-392.",
    "Stephan et al., 2009": "Stephan, K. E., Penny, W. D., Daunizeau, J., Moran, R. J., & Friston, "
    "K. J. (2009). Bayesian model selection for group studies. NeuroImage, 46(4), 1004-1017.",
    "Teichmann et al., 2022": "Teichmann, L., Moerel, D., Baker, C., & Grootswagers, T. (2022). An "
    "empirically driven guide on using Bayes factors for M/EEG decoding. Aperture Neuro.",
}


def with_references(text: str) -> str:
    """Append the full reference of each work that the text cites as ``Author, year``."""
    cited = [reference for key, reference in _REFERENCES.items() if key in text]
    return "\n".join([text, "", "References", *cited]) if cited else text
