# Writes the files beside it: Rscript write.R, with the packages bit64, haven and Matrix.
b <- c(3, 0, 2, 1)
saveRDS(data.frame(a = bit64::as.integer64(c("0", "9007199254740993", NA, "-4")), b), "integer64.rds")

survey <- data.frame(b)
survey$a <- haven::labelled_spss(c(0, 99, 1, -8), c(Refused = 99), na_values = 99, na_range = c(-9, -1))
survey$c <- haven::labelled(c(1L, 8L, NA, 2L), c(Often = 2L, "Don't know" = 8L))
survey$text <- haven::labelled_spss(c("u", "v", "u", "w"), c(Unknown = "w"), na_values = "w")
saveRDS(survey, "haven.rds")

counts <- Matrix::Matrix(c(0, 1, 0, 2, b), 4, sparse = TRUE, dimnames = list(letters[19:22], c("a", "b")))
saveRDS(counts, "sparse.rds")
saveRDS(as(counts, "TsparseMatrix"), "triplets.rds")
saveRDS(as(counts, "RsparseMatrix"), "by_rows.rds")

setClass("phyloseq", representation(counts = "matrix"))
saveRDS(new("phyloseq", counts = diag(2)), "s4.rds")
setClass("Seurat", representation(tools = "raw"))
saveRDS(new("Seurat", tools = as.raw(1)), "s4_with_raw.rds")
saveRDS(matrix(c(0, 1, 0, 2, b), 4, dimnames = list(letters[19:22], NULL)), "row_names.rds")

table <- data.frame(a = c(0, 1, 0, 2), b)
helper <- function(x) x + 1
compiled <- compiler::cmpfun(helper)
save(helper, table, compiled, file = "with_function.rda")
