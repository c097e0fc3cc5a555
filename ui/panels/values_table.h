#pragma once

#include "ui/panels/table_view.h"

namespace bilevel {

class RunModel;

/// The result in full: the objectives, the `let` values, the named multipliers and the variables.
class ValuesTable : public TableView {
 public:
  ValuesTable(RunModel* run, QWidget* parent);
};

}  // namespace bilevel
