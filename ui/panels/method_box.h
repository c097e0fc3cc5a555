#pragma once

#include <QComboBox>

namespace bilevel {

class Workbench;

/// Chooses the method. One that cannot take the problem is pale, and its tool tip says why.
class MethodBox : public QComboBox {
 public:
  MethodBox(Workbench* workbench, QWidget* parent);

 private:
  void refresh();

  Workbench* workbench_;
};

}  // namespace bilevel
