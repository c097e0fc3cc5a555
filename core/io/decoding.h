#pragma once

#include <string>
#include <string_view>

namespace bilevel {

/// The text in `bytes`, as UTF-8 with LF line ends and no byte-order mark. It takes UTF-8, UTF-16
/// and UTF-32, and reads anything else as Windows-1252. Throws InputError for a binary file.
std::string decodeText(std::string_view bytes);

}  // namespace bilevel
