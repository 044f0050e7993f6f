# Symmetric and asymmetric parts and sums of squares from geomorph's bilat.symmetry.
#   Rscript reference.R           renews the synthetic sets in this folder
#   Rscript reference.R FOLDER    writes geomorph's own examples there, for benchmarks/symmetry.py
library(geomorph)

write_set <- function(folder, name, points, individual, side = NULL, replicate = NULL, pairs = NULL) {
  found <- bilat.symmetry(
    A = points, ind = individual, side = side, replicate = replicate, object.sym = is.null(side), land.pairs = pairs,
    iter = 1, print.progress = FALSE,
    Proj = !is.null(side) # object symmetry superimposes again, and would project a second time
  )
  flat <- function(shapes) {
    rows <- two.d.array(shapes)
    colnames(rows) <- paste0(c("x", "y", "z")[seq_len(dim(shapes)[2])], rep(seq_len(dim(shapes)[1]), each = dim(shapes)[2]))
    signif(rows, 8)
  }
  save <- function(table, part) write.csv(table, file.path(folder, paste0(name, "_", part, ".csv")), row.names = FALSE)
  labels <- data.frame(subject = as.integer(factor(individual, unique(individual))), time = 0)
  if (!is.null(side)) labels$side <- c("L", "R")[as.integer(factor(side))]
  save(cbind(labels, flat(points)), "points")
  save(flat(found$symm.shape), "symmetric")
  save(flat(found$asymm.shape), "asymmetric")
  save(data.frame(df = found$shape.anova$Df, sum_of_squares = signif(found$shape.anova$SS, 8)), "anova")
  if (!is.null(pairs)) save(data.frame(left = pairs[, 1], right = pairs[, 2]), "pairs")
}

folder <- commandArgs(trailingOnly = TRUE)
if (length(folder)) {
  data(lizards, scallops, mosquito)
  write_set(folder, "lizards", lizards$coords, lizards$ind, replicate = lizards$rep, pairs = as.matrix(lizards$lm.pairs))
  write_set(folder, "scallops", scallops$coorddata, scallops$ind, pairs = as.matrix(scallops$land.pairs))
  write_set(folder, "mosquito", mosquito$wingshape, mosquito$ind, mosquito$side, mosquito$replicate)
} else {
  set.seed(1)
  right <- matrix(c(1, 2, 0, 2, 0, 1, 1.5, -2, -0.5), 3, byrow = TRUE)
  mean <- rbind(right, right %*% diag(c(-1, 1, 1)), c(0, 3, 0.5), c(0, -3, 1))
  mean[2, 2] <- 0.15
  draw <- function(count, deviation) array(rnorm(length(mean) * count, 0, deviation), c(dim(mean), count))
  individuals <- draw(6, 0.08) + c(mean)
  write_set(".", "object", round(individuals[, , rep(1:6, each = 2)] + draw(12, 0.02), 3), rep(1:6, each = 2),
            replicate = rep(1:2, 6), pairs = cbind(1:3, 4:6))
  sides <- individuals[, , rep(1:6, each = 2)] + draw(12, 0.04)
  write_set(".", "matching", round(sides[, , rep(1:12, each = 2)] + draw(24, 0.02), 3), rep(1:6, each = 4),
            rep(c(1, 1, 2, 2), 6), rep(1:2, 12))
}
