#pragma once

#include "ui/panels/table_view.h"

namespace bilevel {

class RunModel;

/// The constraints, and whatever else the selected step holds active: values, states, and each
/// multiplier against its allowed range.
class ConstraintTable : public TableView {
 public:
  enum Column { Name, Value, Multiplier, State };

  ConstraintTable(RunModel* run, QWidget* parent);
};

}  // namespace bilevel
