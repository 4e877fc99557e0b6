find_package(hwy CONFIG REQUIRED)

fairstep_test(stream fairstep::core hwy::hwy)
