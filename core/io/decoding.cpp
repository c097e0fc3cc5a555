#include "core/io/decoding.h"

#include <algorithm>
#include <array>
#include <optional>

#include <fmt/core.h>

#include "core/io/input_error.h"
#include "core/io/utf8.h"

namespace bilevel {
namespace {

using namespace std::string_view_literals;

struct WideEncoding {
  std::string_view mark;
  int unitBytes = 2;
  bool bigEndian = false;
};

// UTF-32LE comes first, since its mark begins with that of UTF-16LE.
constexpr std::array<WideEncoding, 4> kWideEncodings = {{{"\xFF\xFE\0\0"sv, 4, false},
                                                         {"\0\0\xFE\xFF"sv, 4, true},
                                                         {"\xFF\xFE"sv, 2, false},
                                                         {"\xFE\xFF"sv, 2, true}}};

[[noreturn]] void refuseBinary() {
  throw InputError("this is a binary file, not text; save it as plain text", {1, 1, 1, 2});
}

std::optional<WideEncoding> wideEncodingOf(std::string_view bytes) {
  for (const WideEncoding& encoding : kWideEncodings) {
    if (bytes.starts_with(encoding.mark)) return encoding;
  }
  // With no mark, UTF-16 shows in the zero high bytes of its ASCII characters.
  std::array<std::size_t, 2> zeros{};
  const std::size_t sample = std::min<std::size_t>(bytes.size(), 4096);
  for (std::size_t i = 0; i < sample; ++i) zeros[i % 2] += bytes[i] == 0 ? 1 : 0;
  const auto [fewer, more] = std::minmax(zeros[0], zeros[1]);
  if (4 * more <= sample || 8 * fewer > more) return std::nullopt;
  return WideEncoding{.bigEndian = zeros[0] > zeros[1]};
}

std::string fromWide(std::string_view bytes, const WideEncoding& encoding) {
  const int width = encoding.unitBytes;
  if (bytes.size() % width != 0) refuseBinary();
  const auto unitAt = [&](std::size_t at) {
    char32_t unit = 0;
    for (int i = 0; i < width && at < bytes.size(); ++i) {
      const char byte = bytes[at + (encoding.bigEndian ? i : width - 1 - i)];
      unit = unit << 8 | static_cast<unsigned char>(byte);
    }
    return unit;
  };
  std::string text;
  for (std::size_t at = encoding.mark.size(); at < bytes.size(); at += width) {
    char32_t code = unitAt(at);
    if (code >> 10 == 0xD800 >> 10 && unitAt(at + width) >> 10 == 0xDC00 >> 10) {
      at += width;
      code = 0x10000 + ((code & 0x3FF) << 10 | (unitAt(at) & 0x3FF));
    }
    if (code > 0x10FFFF || code >> 11 == 0xD800 >> 11) refuseBinary();
    appendCharacter(text, code);
  }
  return text;
}

char32_t windows1252(char signedByte) {
  constexpr std::u32string_view kFrom0x80 =
      U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  static_assert(kFrom0x80.size() == 32);
  const auto byte = static_cast<unsigned char>(signedByte);
  return byte >= 0x80 && byte < 0xA0 ? kFrom0x80[byte - 0x80] : byte;
}

/// UTF-8 with a few stray bytes, as when two files were joined, stays UTF-8.
std::string fromNarrow(std::string_view bytes) {
  std::size_t sequences = 0;
  std::size_t strays = 0;
  for (std::string_view rest = bytes; !rest.empty();) {
    const auto [code, length] = firstCharacter(rest);
    if (code >= 0x80) ++(length == 1 ? strays : sequences);
    rest.remove_prefix(length);
  }
  if (strays == 0) return std::string(bytes);
  std::string text;
  while (!bytes.empty()) {
    const auto [code, length] = firstCharacter(bytes);
    const bool isUtf8 = length > 1 && sequences >= strays;
    appendCharacter(text, isUtf8 ? code : windows1252(bytes[0]));
    bytes.remove_prefix(isUtf8 ? length : 1);
  }
  return text;
}

bool isControlByte(char byte) {
  return static_cast<unsigned char>(byte) < ' ' && (byte < '\t' || byte > '\r');
}

void refuseControlBytes(std::string_view text) {
  const std::size_t offset = std::ranges::find_if(text, isControlByte) - text.begin();
  if (offset == text.size()) return;
  throw InputError(fmt::format("this is a binary file, or text with a stray control character "
                               "(U+{:04X}); save it as plain text",
                               static_cast<int>(text[offset])),
                   spanAt(text, offset));
}

std::string withLineFeeds(std::string text) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool isReturn = text[i] == '\r';
    if (isReturn && text[i + 1] == '\n') continue;
    text[kept++] = isReturn ? '\n' : text[i];
  }
  text.resize(kept);
  return text;
}

}  // namespace

std::string decodeText(std::string_view bytes) {
  std::string text;
  if (const auto encoding = wideEncodingOf(bytes)) {
    text = fromWide(bytes, *encoding);
  } else {
    while (bytes.starts_with("\uFEFF")) bytes.remove_prefix(3);
    text = fromNarrow(bytes);
  }
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file mark of DOS
  text = withLineFeeds(std::move(text));
  refuseControlBytes(text);
  return text;
}

}  // namespace bilevel
