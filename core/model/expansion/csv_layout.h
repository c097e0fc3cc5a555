#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/model/expansion/csv.h"
#include "core/model/expansion/csv_records.h"

namespace bilevel::csv {

/// Where the table lies in a data file.
struct Layout {
  RecordReader rows;  ///< stands after the header
  Record header;      ///< empty if there is none; R's row names get an empty heading
  std::size_t width = 0;
  std::vector<int> columns;  ///< of the wanted ones, from 0
};

/// Finds the header by the wanted headings, or by the shape of the rows if all columns are wanted
/// by number. Throws InputError if a column is missing.
Layout findLayout(std::string_view text, std::span<const DataColumn> wanted);

/// `column "y"` or `column 3`.
std::string describeColumn(const DataColumn& column);

}  // namespace bilevel::csv
