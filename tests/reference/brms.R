# Run by make.py: Rscript brms.R MODEL INPUT OUTPUT. Writes the posterior of the effect.
suppressMessages(library(brms))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[2], stringsAsFactors = TRUE)
model <- switch(arguments[1],
  brms_gaussian = bf(
    value | se(sd) ~ condition + s(time, bs = "cr", k = 10, by = condition) + (1 | subject)
  ),
  brms_beta = bf(value ~ s(time, bs = "cr", k = 10), family = Beta()),
  brms_map = bf(value ~ t2(train, time, bs = "tp", k = c(4, 4)), family = Beta())
)
fit <- brm(model, data = data, chains = 2, warmup = 500, iter = 1500, seed = 1, refresh = 0,
           control = list(adapt_delta = 0.95))

grid <- unique(data[intersect(c("train", "time"), names(data))])
expected <- function(points) posterior_epred(fit, newdata = points, re_formula = NA)
draws <- if (arguments[1] == "brms_gaussian") {
  expected(cbind(grid, condition = "effect", sd = 1)) -
    expected(cbind(grid, condition = "control", sd = 1))
} else {
  expected(grid)
}
null <- if (arguments[1] == "brms_gaussian") 0 else 0.5
effect <- cbind(grid, mean = colMeans(draws), sd = apply(draws, 2, sd),
                prob_positive = colMeans(draws > null))
write.csv(signif(effect, 5), arguments[3], row.names = FALSE, quote = FALSE)
chains <- lapply(seq_len(ncol(draws)), function(point) matrix(draws[, point], ncol = 2))
cat("Largest R-hat:", max(sapply(chains, posterior::rhat)),
    "smallest ESS:", min(sapply(chains, posterior::ess_bulk)), "\n")
