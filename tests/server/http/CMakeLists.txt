fairstep_test(http fairstep::http)
