#pragma once

#include "ui/panels/table_view.h"

namespace bilevel {

class Player;
class RunModel;

/// One row for each step. Its current row is the selected step, both ways.
class IterationView : public TableView {
 public:
  IterationView(RunModel* run, Player* player, QWidget* parent);

 protected:
  void showEvent(QShowEvent* event) override;

 private:
  void followSelection();

  RunModel* run_;
  bool isFollowing_ = false;
};

}  // namespace bilevel
