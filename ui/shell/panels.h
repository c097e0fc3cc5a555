#pragma once

#include <vector>

#include <QString>

class QWidget;

namespace bilevel {

class Comparison;
class Docks;
class Editor;
class FollowerView;
class PictureView;
class SliderPanel;
class StepChart;
class SweepPanel;
class Sweeper;
class TreeView;
class Workbench;

/// The views that other parts of the window need to reach. Their docks own them.
struct Panels {
  struct Chart {
    QString title;
    StepChart* chart = nullptr;
  };

  PictureView* picture = nullptr;
  Editor* editor = nullptr;
  FollowerView* follower = nullptr;
  TreeView* tree = nullptr;
  std::vector<Chart> charts;
  SliderPanel* sliders = nullptr;
  Sweeper* sweeper = nullptr;  ///< the workbench owns it
  SweepPanel* sweep = nullptr;
};

/// Makes every view of the workbench, ties them together, and puts all but the picture in docks.
Panels makePanels(Workbench* workbench, Comparison* comparison, Docks* docks, QWidget* window);

}  // namespace bilevel
