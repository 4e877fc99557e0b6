#include "fairstep/server/access/address.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <sys/un.h>

#include <charconv>
#include <cstdint>

#include "absl/strings/match.h"
#include "fairstep/core/text.h"

namespace fairstep::server {
namespace {

constexpr std::size_t kMaxSocketPath = sizeof(sockaddr_un::sun_path) - 1;

}  // namespace

absl::StatusOr<Address> Address::Parse(std::string_view text) {
  if (text.starts_with("unix:")) {
    const std::string path(text.substr(text.starts_with("unix:///") ? 7 : 5));
    if (path.empty() || path.size() > kMaxSocketPath) {
      return absl::InvalidArgumentError(
          fmt::format("a unix socket's path must have 1 to {} bytes", kMaxSocketPath));
    }
    return Address{.path = path};
  }
  const std::size_t colon = text.rfind(':');
  std::string_view host = colon == std::string_view::npos ? "127.0.0.1" : text.substr(0, colon);
  const std::string_view digits = text.substr(colon + 1);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);

  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
  if (error != std::errc() || end != digits.end() || host.empty() ||
      bracketed != (host.find(':') != std::string_view::npos)) {
    return absl::InvalidArgumentError(fmt::format(
        "{} is not an address; write HOST:PORT, as in 127.0.0.1:7437 or [::1]:7437", Quoted(text)));
  }
  return Address{.host = std::string(host), .port = port};
}

bool Address::local() const {
  if (!path.empty() || absl::EqualsIgnoreCase(host, "localhost")) return true;
  in_addr v4{};
  if (inet_pton(AF_INET, host.c_str(), &v4) == 1) return ntohl(v4.s_addr) >> 24 == IN_LOOPBACKNET;
  in6_addr v6{};
  return inet_pton(AF_INET6, host.c_str(), &v6) == 1 && IN6_IS_ADDR_LOOPBACK(&v6);
}

std::string Address::ToString() const {
  if (!path.empty()) return "unix:" + path;
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

}  // namespace fairstep::server
