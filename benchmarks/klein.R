# Prints the seconds that bimets takes for a stochastic simulation of Klein's Model I.
suppressMessages(library(bimets))
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1])
names(table) <- paste0("v", names(table))
definition <- "MODEL
BEHAVIORAL> vC
TSRANGE 1921 1 1941 1
EQ> vC = a0 + a1*vP + a2*TSLAG(vP,1) + a3*vW
COEFF> a0 a1 a2 a3
BEHAVIORAL> vI
TSRANGE 1921 1 1941 1
EQ> vI = b0 + b1*vP + b2*TSLAG(vP,1) + b3*TSLAG(vK,1)
COEFF> b0 b1 b2 b3
BEHAVIORAL> vWp
TSRANGE 1921 1 1941 1
EQ> vWp = c0 + c1*vX + c2*TSLAG(vX,1) + c3*vA
COEFF> c0 c1 c2 c3
IDENTITY> vX
EQ> vX = vC + vI + vG
IDENTITY> vP
EQ> vP = vX - vT - vWp
IDENTITY> vW
EQ> vW = vWp + vWg
IDENTITY> vK
EQ> vK = TSLAG(vK,1) + vI
END"
model <- LOAD_MODEL(modelText = definition, quietly = TRUE)
model <- LOAD_MODEL_DATA(model, lapply(table[-1], TIMESERIES, START = c(1920, 1), FREQ = 1), quietly = TRUE)
model <- ESTIMATE(model, quietly = TRUE)
noise <- lapply(model$behaviorals, function(equation) {
  list(TSRANGE = TRUE, TYPE = "NORM", PARS = c(0, equation$statistics$StandardErrorRegression))
})
# The criterion is in percent, so this is the 1e-7 that cowles uses for draws.
seconds <- replicate(3, system.time(STOCHSIMULATE(
  model, TSRANGE = c(1921, 1, 1941, 1), StochStructure = noise, StochReplica = as.integer(arguments[2]),
  simConvergence = 1e-5, simIterLimit = 500, quietly = TRUE
))[["elapsed"]])
cat(min(seconds))
