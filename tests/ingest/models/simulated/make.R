# Makes the files of this folder: Rscript make.R (made with R 4.2.2).
# Every number is simulated. The objects have the shapes of real fits, with the functions, byte
# code, environments and pointers that those carry.

years <- 2001:2010
ssb <- 1000 + 50 * (years - 2000)
table <- data.frame(
  stock = "cod", assessment_year = rep(c(2015L, 2019L), each = 3), year = rep(2011:2013, 2),
  biomass = c(10, 11, 12, 13, 14, 16)
)

# What TMB::MakeADFun gives: compiled closures that share an environment with a pointer in it.
tmb_object <- function() {
  env <- environment()
  ADFun <- list(ptr = new("externalptr"), DLL = "model")
  delayedAssign("never", stop("evaluated"))
  fn <- compiler::cmpfun(function(x = env$par, ...) {
    inner <- function(y) if (y > 0) log(y) else switch("a", a = , b = -y, y ~ x + z)
    for (i in seq_along(x)) x[i] <- inner(x[i])
    sum(x, ...)
  })
  list(par = c(a = 1), fn = fn, gr = fn, env = env, report = stats::sd, simulate = sum)
}

wham <- function(ssb, years, n_projected = 0) {
  n <- length(years)
  value <- c(log_F = -1, setNames(log(c(ssb)), rep("log_SSB", length(ssb))), log_SSB_all = 9)
  sd <- c(1, rep(0.1 * seq_len(NCOL(ssb)), each = NROW(ssb)), 1)
  c(tmb_object(), list(
    years = years, years_full = years[1]:(years[n] + n_projected), call = quote(fit_wham(input)),
    input = list(stock_names = c("north", "south"), data = list(agg_catch = matrix(5, n, 2))),
    rep = list(SSB = ssb), wham_version = "simulated", opt = list(convergence = 0L),
    date = as.POSIXct("2011-06-30 12:00", tz = "UTC"),
    sdrep = structure(list(value = value, sd = sd, env = new.env()), class = "sdreport")
  ))
}

# Two stocks, two projected years and two peels, each 10% above the fit.
both <- matrix(c(ssb, 1, 1, 2 * ssb, 1, 1), ncol = 2)
two <- wham(both, years, 2)
two$peels <- lapply(1:2, function(i) c(tmb_object(), list(rep = list(SSB = 1.1 * both[1:(10 - i), ]))))
saveRDS(two, "wham_two_stocks.rds")

# Before version 2: SSB is a vector. The projection repeats the fit.
mod <- wham(ssb, years)
mod$sdrep <- cbind(Estimate = mod$sdrep$value, "Std. Error" = mod$sdrep$sd)
projected <- wham(c(ssb, 1), years, 1)
catches <- data.frame(year = years, tonnes = 10)
save(catches, mod, projected, file = "wham_workspace.RData")

sam <- function(ssb, years) {
  n <- length(years)
  value <- setNames(log(c(ssb, 3 * ssb)), rep(c("logssb", "logtsb"), each = n))
  data <- list(
    years = years, fleetTypes = c(0L, 2L), logobs = rep(log(7), 2 * n - 1),
    aux = cbind(year = c(years[-n], years), fleet = rep(1:2, c(n - 1, n)), age = 1)
  )
  sdrep <- structure(list(value = value, sd = rep(0.2, 2 * n), env = new.env()), class = "sdreport")
  structure(list(sdrep = sdrep, data = data, opt = list(convergence = 0L), obj = tmb_object()),
            class = "sam")
}
fit <- sam(ssb, years)
peels <- lapply(1:2, function(i) sam(0.8 * ssb[1:(10 - i)], years[1:(10 - i)]))
retro <- structure(peels, fit = fit, class = "samset")
save(fit, retro, file = "sam_retro.RData")
saveRDS(structure(list("w.o. Q1" = peels[[1]]), fit = fit, class = "samset"), "sam_leaveout.rds")

# Everything that is not data, before a table whose names refer back past it.
setClass("FLStock", representation(stock = "numeric", method = "function"))
deep_call <- Reduce(function(call, i) call("+", call, i), 1:2000, quote(x))
clutter <- list(
  tmb_object(), asNamespace("stats"), as.environment("package:stats"), globalenv(), emptyenv(),
  `if`, quote(stock), expression(year + 1), pairlist(biomass = 1), alist(x = ), y ~ x, deep_call,
  as.raw(1:3), 1i, NULL, getClass("numeric"), 1:1e9, sort(c(2, 1)), as.character(1:3)
)
awkward <- table
awkward$note <- c("a b", "", NA, "caf\u00e9", "tab\t\"quote\"\\?", iconv("\u00e5", "UTF-8", "latin1"))
awkward$assessment_year <- as.factor(awkward$assessment_year)
awkward$id <- 1:6
awkward$odd <- c(NA, NaN, Inf, -Inf, 1e-300, 1 / 3)
everything <- list(clutter = clutter, table = awkward)
saveRDS(everything, "clutter.rds", compress = "xz")
saveRDS(everything, "clutter_ascii.rds", ascii = TRUE)
saveRDS(everything, "clutter_hex.rds", ascii = NA)
native <- gzfile("clutter_native.rds", "wb")
invisible(serialize(everything, native, xdr = FALSE))
close(native)
clutter[[17]] <- NULL # Version 2 would write the sequence out.
save(clutter, awkward, file = "clutter_version_2.RData", version = 2, compress = "bzip2")
dput(list(f = function(x, ...) {
  x[[1]] + c(a = ")")
}, e = new.env(), y ~ x, table = awkward), "clutter.dput")

saveRDS(new("FLStock", stock = ssb, method = mean), "flstock.rds")
saveRDS(matrix(c(ssb, ssb / 2), 10, dimnames = list(years, c("SSB", "Low"))), "matrix.rds")
