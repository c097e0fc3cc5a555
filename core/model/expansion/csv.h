#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bilevel {

/// A column that a `data` line asks for.
struct DataColumn {
  std::string name;     ///< the user's; the column's heading too, unless one of these is given
  std::string heading;  ///< as in `t = "Air.Flow"`
  int number = 0;       ///< as in `y = 3`, from 1
};

struct DataTable {
  std::vector<std::vector<double>> columns;  ///< in the order asked for, all of one length
};

/// Whether to refuse what is only likely to be misread: a total, a gap in a single column, and
/// points that seem to group thousands. A saved run must open with the numbers that it was made
/// with.
enum class DataDoubts { Refuse, Ignore };

/// The separator, the decimal mark and the header's row are found from the text. Throws InputError,
/// with a span in `text`, or with none if a column is missing.
DataTable readDataTable(std::string_view text, std::span<const DataColumn> wanted,
                        DataDoubts doubts = DataDoubts::Refuse);

/// The same for columns that are headed by their names.
std::vector<std::vector<double>> readCsvColumns(std::string_view text,
                                                std::span<const std::string> names);

}  // namespace bilevel
