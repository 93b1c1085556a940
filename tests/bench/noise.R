# R's DBSCAN, with the arguments and results of `peers.py noise`.
given <- commandArgs(trailingOnly = TRUE)
values <- readBin(given[1], "double", file.size(given[1]) / 8)
rows <- matrix(values, ncol = as.integer(given[3]), byrow = TRUE)
dbscan <- dbscan::dbscan
took <- system.time(found <- dbscan(rows, as.numeric(given[5]), as.integer(given[4])))
writeBin(as.numeric(found$cluster == 0), given[2])
cat(sprintf('{"seconds": %f, "processor": %f}\n', took[3], took[1] + took[2]))
