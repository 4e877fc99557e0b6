#include "fairstep/core/text.h"

#include <fmt/core.h>

#include <boost/locale/utf.hpp>

namespace fairstep {
namespace {

namespace utf = boost::locale::utf;

// Takes one code point off the front of `text`, or one byte if it starts with no valid one.
utf::code_point TakeCodePoint(std::string_view& text) {
  const char* end = text.data();
  const utf::code_point point = utf::utf_traits<char>::decode(end, text.data() + text.size());
  const bool valid = point != utf::illegal && point != utf::incomplete;
  text.remove_prefix(valid ? end - text.data() : 1);
  return valid ? point : utf::illegal;
}

bool SteersDisplay(utf::code_point point) {
  return point < 0x20 || (point >= 0x7f && point < 0xa0) || point == 0x61c || point == 0x200e ||
         point == 0x200f || (point >= 0x2028 && point <= 0x202e) ||
         (point >= 0x2066 && point <= 0x2069);
}

}  // namespace

bool IsUtf8(std::string_view text) {
  while (!text.empty()) {
    if (TakeCodePoint(text) == utf::illegal) return false;
  }
  return true;
}

std::string Printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const char* start = text.data();
    const utf::code_point point = TakeCodePoint(text);
    if (point == utf::illegal || (point < 0x80 && SteersDisplay(point))) {
      out += fmt::format("\\x{:02x}", static_cast<unsigned char>(*start));
    } else if (SteersDisplay(point)) {
      out += fmt::format("\\u{:04x}", point);
    } else {
      out.append(start, text.data());
    }
  }
  return out;
}

std::string Quoted(std::string_view text) {
  constexpr int kLongest = 80;
  std::string_view rest = text;
  for (int i = 0; i < kLongest && !rest.empty(); ++i) TakeCodePoint(rest);
  text.remove_suffix(rest.size());
  return fmt::format("\"{}{}\"", Printable(text), rest.empty() ? "" : "...");
}

std::string JsonString(std::string_view text) {
  if (!IsUtf8(text)) return JsonString(Printable(text));
  std::string out = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') {
      out += {'\\', c};
    } else if (static_cast<unsigned char>(c) < 0x20 || c == 0x7f) {
      out += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      out += c;
    }
  }
  return out + '"';
}

}  // namespace fairstep
