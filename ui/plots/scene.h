#pragma once

#include <memory>
#include <span>
#include <vector>

#include <QString>

#include "core/geometry/overlay.h"
#include "ui/plots/picture_options.h"

namespace bilevel {

/// All that one picture shows. It owns its data, so it can be painted at any time, on any thread.
struct Scene {
  std::shared_ptr<const Figure> figure;  ///< null before the first is sampled
  std::vector<Frame>
      frames;     ///< of the panels; while the user pans, they are ahead of the figure's
  Sketch extras;  ///< in the main panel: the basin map, and what a view adds
  std::vector<Mark> legend;
  std::vector<std::vector<Mark>> overlays;  ///< by panel
  std::vector<Mark> wholePath;              ///< in the main panel; labels keep clear of it
  std::vector<std::string> notesOnSearch;   ///< in the main panel

  Theme theme;
  std::map<std::string, bool> layers;
  QString title;
  QString caption;
  bool thumbnail = false;
  bool compact = false;      ///< for a small dock: no panel is the main one
  bool interactive = false;  ///< hidden layers stay in the legend, to be switched on again

  /// The part that stays from step to step. `run` may be null.
  static Scene of(std::shared_ptr<const Figure> figure, const RunView* run,
                  const PictureOptions& options);
  /// Puts in the overlays of the run's selected step.
  void showStep(const RunView& run, const PictureOptions& options);

  [[nodiscard]] int panelCount() const { return static_cast<int>(frames.size()); }
  [[nodiscard]] bool shows(Layer layer) const;
  /// The visible marks of a panel below its overlay, in the order of drawing.
  [[nodiscard]] std::vector<const Mark*> groundMarks(int panel) const;
  [[nodiscard]] std::vector<const Mark*> overlayMarks(int panel) const;
  [[nodiscard]] std::vector<std::string> notes(int panel) const;
};

/// The plan for a picture with these options.
FigurePlan planFor(const Problem& problem, const PictureOptions& options, bool withBasins);

/// The user's text with no control characters, which XML cannot hold.
QString plainText(const std::string& text);

}  // namespace bilevel
