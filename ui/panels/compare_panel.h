#pragma once

#include <QWidget>

namespace bilevel {

class Comparison;

/// The compared runs as a table, with buttons to add and remove one. A click on a row makes its
/// method and options the current ones.
class ComparePanel : public QWidget {
 public:
  ComparePanel(Comparison* comparison, QWidget* parent);
};

}  // namespace bilevel
