// Users' text made safe to show.
#pragma once

#include <string>
#include <string_view>

namespace fairstep {

bool IsUtf8(std::string_view text);

// `text` with control characters, direction overrides and invalid bytes written as escapes, so that
// it stays on one line and cannot steer a terminal.
std::string Printable(std::string_view text);

// Printable(text) in double quotes, shortened if long: how a message cites a name or a value.
std::string Quoted(std::string_view text);

// `text` as a JSON string. JSON cannot hold invalid UTF-8, so such text is made Printable first.
std::string JsonString(std::string_view text);

}  // namespace fairstep
