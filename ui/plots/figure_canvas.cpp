#include "ui/plots/figure_canvas.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <exception>
#include <utility>

#include <QElapsedTimer>

#include "core/sweep/solution_trace.h"

namespace bilevel {

class FigureCanvas::PaintedLayer : public QCPLayerable {
 public:
  PaintedLayer(QCustomPlot* plot, const QString& layer, std::function<void(QPainter&)> paint)
      : QCPLayerable(plot, layer), paint_(std::move(paint)) {}

 protected:
  void applyDefaultAntialiasingHint(QCPPainter* /*painter*/) const override {}
  void draw(QCPPainter* painter) override { paint_(*painter); }
  [[nodiscard]] QRect clipRect() const override { return mParentPlot->viewport().translated(0, 1); }

 private:
  std::function<void(QPainter&)> paint_;
};

/// The state of the background thread.
struct FigureCanvas::Worker {
  using Show = std::function<void(Figure)>;

  /// Shows a coarse figure and then a fine one, or the fine one alone if such work was quick
  /// before.
  void sample(const FigureRequest& request, bool onlyStepChanged, const BackgroundWorker::Job& job,
              const Show& show) {
    constexpr qint64 kQuickMilliseconds = 25;
    if (reframe.exchange(false)) sampler.forgetFraming();
    if (request.plan != plan) wasQuick = {};
    plan = request.plan;
    bool& quick = wasQuick[onlyStepChanged ? 1 : 0];
    if (!quick) {
      std::optional<Figure> coarse = sampler.sample(request, true, StopCondition(job.overdue()));
      if (!coarse) return;
      const bool isFinal = !coarse->coarse;
      show(std::move(*coarse));
      if (isFinal) return;
    }
    QElapsedTimer timer;
    timer.start();
    std::optional<Figure> fine =
        sampler.sample(request, false, StopCondition(quick ? job.overdue() : job.stop()));
    quick = fine && timer.elapsed() < kQuickMilliseconds;
    if (fine) show(std::move(*fine));
  }

  FigureSampler sampler;
  FigurePlan plan;
  std::array<bool, 2> wasQuick{};
  std::atomic<bool> reframe = false;
};

FigureCanvas::FigureCanvas(RunModel* model, QWidget* parent)
    : QCustomPlot(parent),
      model_(model),
      scenePainter_(std::make_unique<ScenePainter>(scene_, size())),
      worker_(std::make_shared<Worker>()) {
  plotLayout()->clear();
  setBackground(Qt::NoBrush);
  setFocusPolicy(Qt::NoFocus);
  new PaintedLayer(this, "main",
                   [this](QPainter& painter) { scenePainter_->paintGround(painter); });
  new PaintedLayer(this, "overlay", [this](QPainter& painter) {
    scenePainter_->paintStep(painter);
    if (outdated_) painter.fillRect(rect(), translucent(scene_.theme.ground(), 0.6));
    paintHover(painter);
  });

  refreshTimer_.setSingleShot(true);
  connect(&refreshTimer_, &QTimer::timeout, this, &FigureCanvas::refresh);
  patienceTimer_.setSingleShot(true);
  patienceTimer_.setInterval(30);
  connect(&patienceTimer_, &QTimer::timeout, this, [this] {
    mayWait_ = false;
    invalidate(Change::Ground);
  });
  // A picture that lags behind the text for long must not pass for the right one.
  outdatedTimer_.setSingleShot(true);
  outdatedTimer_.setInterval(400);
  connect(&outdatedTimer_, &QTimer::timeout, this, [this] {
    outdated_ = true;
    layer("overlay")->replot();
  });
  const auto groundChanged = [this] { invalidate(Change::Ground); };
  connect(model, &RunModel::problemChanged, this, groundChanged);
  connect(model, &RunModel::stepsAppended, this, groundChanged);
  connect(model, &RunModel::resultChanged, this, groundChanged);
  connect(model, &RunModel::stepsReplaced, this, [this] {
    mustSample_ = true;
    invalidate(Change::Ground);
  });
  connect(model, &RunModel::selectionChanged, this, [this] { invalidate(Change::Step); });
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, [this] {
    legendRows_ = 0;
    invalidate(Change::Ground);
  });
  invalidate(Change::Ground);
}

FigureCanvas::~FigureCanvas() = default;

void FigureCanvas::invalidate(Change change) {
  pending_ = std::max(pending_, change);
  if (!refreshTimer_.isActive()) refreshTimer_.start(0);
}

void FigureCanvas::reframe() {
  options.frames.clear();
  mustReframe_ = mustSample_ = true;
  legendRows_ = 0;
  invalidate(Change::Ground);
}

bool FigureCanvas::isSettled() const {
  if (restsWhileHidden && !isVisible()) return true;
  return pending_ == Change::None && finishedRequest_ == lastRequest_;
}

RunView FigureCanvas::modelRun() const {
  const auto& result = model_->result();
  const auto& start = model_->settings().start;
  const Problem& problem = *model_->problem();
  return {.problem = &problem,
          .start = start && start->size() == problem.start.size() ? &*start : &problem.start,
          .steps = model_->steps(),
          .selected = model_->selectedIndex(),
          .result = result ? &*result : nullptr,
          .finding = model_->shownFinding() ? &result->findings[*model_->shownFinding()] : nullptr};
}

bool FigureCanvas::figureFitsModel() const {
  if (!scene_.figure || !model_ || !model_->problem() || model_->problem() != request_.problem)
    return false;
  const Figure& shown = *scene_.figure;
  return shown.plan == request_.plan &&
         shown.problem->decisionCount() == request_.problem->decisionCount();
}

void FigureCanvas::updatePlan() {
  const ProblemPtr& problem = model_->problem();
  FigurePlan plan = makePlan(*problem);
  const auto sameAxis = [](const ViewAxis& a, const ViewAxis& b) {
    return a.variable == b.variable && a.range == b.range;
  };
  const auto samePlane = [](const PanelPlan& a, const PanelPlan& b) {
    return a.kind == b.kind && a.axes == b.axes;
  };
  if (!request_.problem || !std::ranges::equal(plan.panels, request_.plan.panels, samePlane) ||
      !std::ranges::equal(problem->view, request_.problem->view, sameAxis)) {
    options.frames.clear();
    legendRows_ = 0;
  }
  mustSample_ = mustSample_ || problem != request_.problem || plan != request_.plan;
  request_.problem = problem;
  request_.plan = std::move(plan);
}

void FigureCanvas::requestFigure(Change change) {
  const FigureRequest before = request_;
  if (change == Change::Ground) {
    updatePlan();
    Scene look{.theme = options.theme};
    adjustScene(look);
    request_.pixels = panelSizes(request_.plan, look, size());
    request_.frames = options.frames;
    request_.landmarks = modelRun().landmarks();
    if (options.sweep && options.sweep->stage >= Sweep::Stage::Finished) {
      for (Point& corner : landmarksOfSweep(*options.sweep, *request_.problem))
        request_.landmarks.path.push_back(std::move(corner));
    }
  }
  request_.moment = shownRun().moment();
  adjustRequest(request_);
  const bool sameGround = !mustSample_ && request_.pixels == before.pixels &&
                          request_.frames == before.frames &&
                          request_.landmarks == before.landmarks;
  if (sameGround && (!request_.plan.followsStep() || request_.moment == before.moment)) return;
  mustSample_ = false;
  if (std::exchange(mustReframe_, false)) worker_->reframe = true;
  if (!outdatedTimer_.isActive()) outdatedTimer_.start();

  const auto receive = [this, number = ++lastRequest_](std::shared_ptr<const Figure> figure) {
    figure_ = std::move(figure);
    shownRequest_ = number;
    if (!figure_->coarse) finishedRequest_ = number;
    outdated_ = false;
    figureIsCurrent() ? outdatedTimer_.stop() : outdatedTimer_.start();
    invalidate(Change::Ground);
  };
  work_.supersede([worker = worker_, request = request_, sameGround,
                   receive](const BackgroundWorker::Job& job) {
    const auto show = [&](Figure figure) {
      job.post([receive, shared = std::make_shared<const Figure>(std::move(figure))] {
        receive(shared);
      });
    };
    try {
      worker->sample(request, sameGround, job, show);
    } catch (const std::exception& error) {
      show({request.problem,
            {.message = std::string("This picture cannot be drawn: ") + error.what()}});
    }
  });
}

void FigureCanvas::rebuildScene() {
  scene_.figure = figure_;
  const bool fits = figureFitsModel();
  const RunView run = fits ? shownRun() : RunView{};
  scene_ = Scene::of(figure_, fits ? &run : nullptr, options);
  scene_.interactive = true;
  // The old geometry moves with the pointer at once, until the new arrives.
  for (std::size_t i = 0;
       fits && !figureIsCurrent() && i < std::min(options.frames.size(), scene_.frames.size());
       ++i) {
    scene_.frames[i].x = options.frames[i].x;
    if (figure_->plan.panels[i].isPlane()) scene_.frames[i].y = options.frames[i].y;
  }
  adjustScene(scene_);
  scenePainter_ = std::make_unique<ScenePainter>(scene_, size(), legendRows_);
  if (fits) legendRows_ = sceneLayout().legendRows;
}

/// After an edit the new figure is mostly a few milliseconds away, and repainting the old one would
/// only delay it.
bool FigureCanvas::awaitsFigure() {
  if (figureIsCurrent() || !mayWait_ || !scene_.figure || figure_ != scene_.figure) return false;
  if (request_.problem == figure_->problem) return false;
  if (!patienceTimer_.isActive()) patienceTimer_.start();
  return true;
}

void FigureCanvas::refresh() {
  if (restsWhileHidden && !isVisible()) return;
  Change change = std::exchange(pending_, Change::None);
  if (change == Change::None) return;
  if (patienceTimer_.isActive()) change = Change::Ground;  // which is still owed
  options.theme = CurrentTheme::get();
  if (model_ && model_->problem()) {
    requestFigure(change);
  } else {
    work_.abandon();
    outdatedTimer_.stop();
    request_ = {};
    figure_.reset();
    shownRequest_ = finishedRequest_ = lastRequest_;
  }
  if (change == Change::Ground && awaitsFigure()) return;
  patienceTimer_.stop();
  mayWait_ = true;
  if (change == Change::Ground) rebuildScene();
  // A step whose own geometry is on its way is shown together with it.
  const bool waits = change == Change::Step && !figureIsCurrent() && request_.plan.followsStep();
  if (figureFitsModel() && !waits) scene_.showStep(shownRun(), options);
  if (change == Change::Ground) {
    replot(rpQueuedRefresh);
  } else if (!waits) {
    layer("overlay")->replot();
  }
  sceneUpdated();
  if (onSettled && isSettled()) onSettled();
}

void FigureCanvas::resizeEvent(QResizeEvent* /*event*/) {
  setViewport(rect());
  legendRows_ = 0;
  pending_ = Change::Ground;
  mayWait_ = false;
  refresh();
}

void FigureCanvas::showEvent(QShowEvent* /*event*/) { invalidate(Change::Ground); }

void FigureCanvas::leaveEvent(QEvent* /*event*/) { hoverAt(std::nullopt); }

std::optional<FigureCanvas::Place> FigureCanvas::placeAt(QPointF pixel) const {
  for (int panel = 0; panel < scene_.panelCount(); ++panel) {
    const PanelMap& map = sceneLayout().panels[panel].map;
    if (map.rect.adjusted(-4, -4, 4, 4).contains(pixel)) return Place{panel, map.placeOf(pixel)};
  }
  return std::nullopt;
}

const SceneLayout::LegendEntry* FigureCanvas::legendEntryAt(QPointF pixel) const {
  for (const SceneLayout::LegendEntry& entry : sceneLayout().legend) {
    if (entry.text.united(entry.sample).contains(pixel)) return &entry;
  }
  return nullptr;
}

bool FigureCanvas::toggleLegendAt(QPointF pixel) {
  const SceneLayout::LegendEntry* entry = legendEntryAt(pixel);
  if (entry == nullptr) return false;
  const auto [state, isNew] =
      options.layers.try_emplace(std::string(layerName(scene_.legend[entry->mark].layer)), false);
  if (!isNew) state->second = !state->second;
  invalidate(Change::Ground);
  return true;
}

QString FigureCanvas::describe(const Place& place, QPointF /*pixel*/) const {
  return QString::fromStdString(describePlace(*scene_.figure, place.panel, place.at));
}

void FigureCanvas::hoverAt(std::optional<QPointF> pixel) {
  const std::optional<Place> place = pixel ? placeAt(*pixel) : std::nullopt;
  if (pixel) {
    setCursor(place                              ? cursorAt(*place, *pixel)
              : legendEntryAt(*pixel) != nullptr ? Qt::PointingHandCursor
                                                 : Qt::ArrowCursor);
  }
  const QString text = place ? describe(*place, *pixel) : QString();
  if (text.isEmpty() && hoverText_.isEmpty()) return;
  hoverText_ = text;
  setAccessibleDescription(text);
  hoverPixel_ = pixel.value_or(QPointF());
  layer("overlay")->replot();
}

void FigureCanvas::paintHover(QPainter& painter) const {
  if (hoverText_.isEmpty()) return;
  const Theme& theme = scene_.theme;
  constexpr double kGap = 16;
  painter.setFont(theme.font(0.92));
  QRectF box =
      painter.boundingRect(QRectF(0, 0, 340 * theme.scale, 0), Qt::TextWordWrap, hoverText_)
          .adjusted(-6, -3, 7, 3);
  box.moveTopLeft(hoverPixel_ + QPointF(kGap, kGap));
  if (box.right() > width()) box.moveLeft(std::max(0.0, hoverPixel_.x() - kGap - box.width()));
  if (box.bottom() > height()) box.moveBottom(hoverPixel_.y() - kGap);
  painter.setPen(theme.tint(theme.muted(), 0.5));
  painter.setBrush(translucent(theme.ground(), 0.92));
  painter.drawRoundedRect(box, 3, 3);
  painter.setPen(theme.ink());
  painter.drawText(box.adjusted(6, 3, -6, -3), Qt::TextWordWrap, hoverText_);
}

}  // namespace bilevel
