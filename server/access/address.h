// An address to listen on, for gRPC or HTTP, and whether other machines can reach it.
//
//   FAIRSTEP_ASSIGN_OR_RETURN(Address address, Address::Parse("unix:/run/fairstep.sock"));
#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace fairstep::server {

struct Address {
  // HOST:PORT, [IPV6]:PORT, unix:PATH, or PORT alone for 127.0.0.1.
  static absl::StatusOr<Address> Parse(std::string_view text);

  // Whether only this machine can reach it. Of names, only "localhost" is trusted to be so.
  bool local() const;
  std::string ToString() const;

  std::string host;
  int port = 0;
  // Of a unix socket, which has no host or port.
  std::string path;
};

}  // namespace fairstep::server
