#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bilevel {

/// The columns of numbers with these headers, in the order of `names`. The separator, the decimal
/// mark and the header's row are found from the text. Throws InputError, with a span in `text`,
/// or with none if a header is missing.
std::vector<std::vector<double>> readCsvColumns(std::string_view text,
                                                std::span<const std::string> names);

}  // namespace bilevel
