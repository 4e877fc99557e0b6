// Makes sure that an address is this server's alone.
//
//   FAIRSTEP_ASSIGN_OR_RETURN(auto claim, AddressClaim::Take(address));
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "fairstep/server/access/address.h"

namespace fairstep::server {

// gRPC replaces whatever socket it finds at a path, settles for some of a name's addresses, and
// does not say why it could not listen. So an address is claimed first, and for as long as it is
// used.
class AddressClaim {
 public:
  static absl::StatusOr<std::unique_ptr<AddressClaim>> Take(const Address& address);

  AddressClaim(const AddressClaim&) = delete;
  AddressClaim& operator=(const AddressClaim&) = delete;
  ~AddressClaim();

 private:
  AddressClaim() = default;
  absl::Status Lock(const std::string& path);

  std::string lock_path_;
  int lock_ = -1;
};

}  // namespace fairstep::server
