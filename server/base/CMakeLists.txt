fairstep_library(base PUBLIC absl::status absl::time absl::core_headers Threads::Threads
                 PRIVATE Boost::headers)
if(FAIRSTEP_SANITIZE MATCHES "thread")
  # ThreadSanitizer cannot model Asio's stand-alone fences; its queues are under a mutex anyway.
  target_compile_definitions(fairstep_base PRIVATE BOOST_ASIO_DISABLE_FENCED_BLOCK
                             BOOST_ASIO_DISABLE_STD_ATOMIC)
endif()
