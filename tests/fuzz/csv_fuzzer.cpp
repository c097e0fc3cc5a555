#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "core/io/decoding.h"
#include "core/model/expansion/csv.h"
#include "core/model/input_error.h"

// Any bytes give columns of finite numbers and of one length, or an error.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace bilevel;
  try {
    const std::string text = decodeText({reinterpret_cast<const char*>(data), size});
    const auto columns = readCsvColumns(text, std::vector<std::string>{"t", "y"});
    if (columns[0].empty() || columns[0].size() != columns[1].size()) std::abort();
    if (!std::ranges::all_of(columns[1], [](double y) { return std::isfinite(y); })) std::abort();
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
