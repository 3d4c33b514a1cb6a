# The fixed effects and their standard errors at each time, with every slope that the design allows.
library(lme4)
paths <- commandArgs(trailingOnly = TRUE)
trials <- read.csv(paths[1])
rows <- lapply(split(trials, trials[c("design", "time")]), function(part) {
  by_item <- if (part$design[1] == "nested") "(1 | word)" else "(x | word)"
  fit <- lmer(as.formula(paste("value ~ x + freq + (x + freq | subject) +", by_item)), part)
  betas <- coef(summary(fit))[-1, ]
  data.frame(
    design = part$design[1], time = part$time[1], term = rownames(betas),
    effect = signif(betas[, 1], 5), error = signif(betas[, 2], 5)
  )
})
write.csv(do.call(rbind, rows), paths[2], row.names = FALSE, quote = FALSE)
