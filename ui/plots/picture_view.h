#pragma once

#include <optional>
#include <vector>

#include <QStringList>
#include <QWidget>

#include "ui/plots/picture_options.h"

namespace bilevel {

class PictureCanvas;
class RunModel;

/// The main plot: the picture of a model's problem, at its selected step. It follows the model and
/// the CurrentTheme by itself, and samples in the background. Dragging pans, the wheel zooms, and a
/// double click frames it again. A click on an iterate or a finding selects it in the model. Its
/// context menu offers the axes, the framing and the basin map.
class PictureView : public QWidget {
  Q_OBJECT

 public:
  explicit PictureView(RunModel* model, QWidget* parent = nullptr);

  /// Every name that `setLayerVisible` knows, such as "induced", "kkt" or "trust_region".
  static QStringList layerNames();
  /// An unknown name is ignored.
  void setLayerVisible(const QString& name, bool visible);
  [[nodiscard]] bool isLayerVisible(const QString& name) const;
  /// Shows every layer as it is by default.
  void resetLayers();

  /// Two decision variables, or nothing for the picture of the problem's class.
  void setAxes(std::optional<Axes> axes);
  /// Forgets panning and zooming. Call it when another document opens; edits keep the user's frame.
  void resetView();
  /// While the list is not empty, its paths are drawn in place of the model's, up to the same step.
  void setComparedRuns(std::vector<ComparedRun> runs);
  /// Draws the trace of its solutions, and frames that too once it has ended. Null removes it.
  void setSweep(std::shared_ptr<const Sweep> sweep);
  /// While held, the frame does not follow the problem. A frame that the user chooses stays.
  void setFrameHeld(bool held);
  /// Colours each start by where the model's method and options lead from it.
  void setBasinMapVisible(bool visible);
  [[nodiscard]] bool isBasinMapVisible() const;

  /// Marks the x of the follower's view, until another step is selected.
  void showProbe(const Point& point);

  /// What is on screen now, for the functions of ui/export/picture.h.
  [[nodiscard]] PictureOptions options() const;

  /// The axes and ranges on screen as a `view` line of `problem` would give them, if the user has
  /// chosen either. Empty if not, or if the picture is still that of another text.
  [[nodiscard]] std::vector<ViewAxis> chosenView(const Problem& problem) const;

  /// Whether the finished picture is on screen: `QTRY_VERIFY(view.isSettled())`.
  [[nodiscard]] bool isSettled() const;
  /// The widget that takes mouse events, and in whose pixels `pixelOf` answers.
  [[nodiscard]] QWidget* canvas() const;
  /// Where a point of the main panel lies.
  [[nodiscard]] QPoint pixelOf(Vertex at) const;

 signals:
  /// The user drags the start; `start` holds all decision variables. The receiver runs again from
  /// it. `finished` is set when the button is released. The frame holds still meanwhile.
  void startDragged(const bilevel::Point& start, bool finished);
  /// Emitted after the model has been told.
  void stepClicked(int index);
  void findingClicked(int index);
  void basinMapToggled(bool visible);
  void settled();

 private:
  PictureCanvas* canvas_;
  std::vector<Frame> heldFrames_;
};

}  // namespace bilevel
