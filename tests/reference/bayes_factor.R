# Run by make.py: Rscript bayes_factor.R INPUT OUTPUT. Writes a row of Bayes factors per prior.
suppressMessages(library(BayesFactor))
arguments <- commandArgs(trailingOnly = TRUE)
data <- as.matrix(read.table(arguments[1]))
patient <- data[, 1] == 1
age <- data[, 2]
values <- data[, -(1:2)]

factor_of <- function(y, design, tail, scale, least) {
  if (design == "slope") {
    # Its scale is per SD of the predictor, and ours per two.
    return(extractBF(regressionBF(y ~ age, data.frame(y, age), rscaleCont = scale / 2,
                                  progress = FALSE))$bf)
  }
  samples <- if (design == "groups") list(x = y[patient], y = y[!patient]) else list(x = y)
  limits <- if (tail != 0) sort(tail * c(least, Inf)) else if (least > 0) c(-least, least)
  # With an interval, the package turns to an approximation where |t| > 5.
  if (!is.null(limits) && abs(do.call(t.test, c(samples, var.equal = TRUE))$statistic) > 5) {
    return(NA)
  }
  factors <- extractBF(do.call(ttestBF, c(samples, list(nullInterval = limits, rscale = scale))))$bf
  factors[if (tail == 0 && least > 0) 2 else 1]
}
priors <- rbind(
  expand.grid(design = c("one_sample", "groups"), tail = -1:1, scale = c(0.707, 0.2),
              null_interval = c(0, 0.5), stringsAsFactors = FALSE),
  data.frame(design = "slope", tail = 0, scale = 0.707, null_interval = 0)
)
factors <- sapply(seq_len(nrow(priors)), function(i) {
  with(priors[i, ], apply(values, 2, factor_of, design, tail, scale, null_interval))
})
write.csv(cbind(priors, signif(t(factors), 6)), arguments[2], row.names = FALSE, quote = FALSE)
