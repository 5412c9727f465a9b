# MARTIN in bimets: estimate it, and print the response of output to the cash rate after eight quarters.
suppressMessages(library(bimets))
folder <- commandArgs(trailingOnly = TRUE)[1]
table <- read.csv(file.path(folder, "martin.csv"))
model <- LOAD_MODEL(file.path(folder, "MARTINMOD_AF.txt"), quietly = TRUE)
series <- lapply(table[-1], function(values) na.omit(TIMESERIES(values, START = c(1959, 3), FREQ = 4)))
model <- ESTIMATE(LOAD_MODEL_DATA(model, series, quietly = TRUE), quietly = TRUE)
residuals <- lapply(model$behaviorals, function(equation) equation$residuals)
output <- function(added) {
  solved <- SIMULATE(
    model, TSRANGE = c(2010, 1, 2019, 3), ConstantAdjustment = added, simConvergence = 1e-7, simIterLimit = 1000,
    quietly = TRUE
  )
  solved$simulation$Y[8]
}
raised <- residuals
raised$NCR[[2010, 1]] <- raised$NCR[[2010, 1]] + 1
cat(format(output(raised) - output(residuals), digits = 10))
