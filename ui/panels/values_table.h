#pragma once

#include "core/model/problem.h"
#include "ui/panels/table_view.h"

namespace bilevel {

class RunModel;

/// The result in full: the objectives, the `let` values, the named multipliers and the variables.
class ValuesTable : public TableView {
 public:
  ValuesTable(RunModel* run, QWidget* parent);

  /// Whether the problem has more values than the verdict and the last step have room for.
  static bool isUseful(const Problem& problem);
};

}  // namespace bilevel
