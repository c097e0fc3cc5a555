#pragma once

#include <QListWidget>

namespace bilevel {

class Player;
class RunModel;

/// The distinct local solutions and the rejected points of a search, each with its reason.
/// Selecting one walks through the run that found it.
class FindingsList : public QListWidget {
 public:
  FindingsList(RunModel* run, Player* player, QWidget* parent);

 private:
  void refill();
  void followModel();

  RunModel* run_;
};

}  // namespace bilevel
