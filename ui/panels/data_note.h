#pragma once

#include <QLabel>

namespace bilevel {

class Workbench;

/// A line that says how many rows were read from each data file. It is hidden if there is none.
class DataNote : public QLabel {
 public:
  DataNote(Workbench* workbench, QWidget* parent);
};

}  // namespace bilevel
