#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/geometry/shapes.h"
#include "core/trace/run.h"
#include "ui/theme.h"

namespace bilevel {

struct BasinMap;
struct Sweep;

/// Another run of the same problem. Entry i of a list is drawn in `Theme::seriesColour(i)`.
struct ComparedRun {
  std::string name;
  std::shared_ptr<const Run> run;
};

/// What a picture shows, besides the run and its step. The default is the automatic picture.
struct PictureOptions {
  Theme theme;
  std::optional<Axes> axes;            ///< two decision variables, in place of the class's picture
  std::vector<Frame> frames;           ///< of the panels, in order; empty for automatic framing
  std::map<std::string, bool> layers;  ///< those switched on or off, by the names of `layerNames()`
  std::vector<ComparedRun> compared;
  std::shared_ptr<const BasinMap> basins;
  std::optional<Point> section;  ///< where the three sections of a solid meet
  std::optional<int> finding;  ///< steps through this finding of the result, and not the run itself
  bool showTitle = true;       ///< the problem's title and the step, above the picture
  bool thumbnail = false;      ///< the main panel alone, with no axes, legend or text
  std::shared_ptr<const Sweep> sweep;  ///< whose solutions leave a trace
};

}  // namespace bilevel
