#pragma once

#include "core/model/expansion/csv_layout.h"

namespace bilevel::csv {

/// Throws InputError at a row that sums up the others, which would pass for one more
/// observation. A label alone does not make one, since Total is also a company.
void refuseSummaryRows(const Layout& layout, bool hasDecimalCommas);

}  // namespace bilevel::csv
