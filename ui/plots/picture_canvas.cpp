#include "ui/plots/picture_canvas.h"

#include <algorithm>
#include <exception>
#include <utility>

#include <QMenu>

#include "core/geometry/line_scan.h"
#include "core/geometry/search_marks.h"
#include "core/trace/search_tally.h"
#include "core/trace/shown_values.h"
#include "ui/plots/picture_view.h"

namespace bilevel {
namespace {

Range zoomed(Range range, double about, double factor) {
  return {about + factor * (range.lower - about), about + factor * (range.upper - about)};
}

QString menuText(const std::string& name) { return plainText(name).replace("&", "&&"); }

}  // namespace

PictureCanvas::PictureCanvas(RunModel* model, PictureView* view)
    : FigureCanvas(model, view), view_(view) {
  onSettled = [view] { emit view->settled(); };
  connect(model, &RunModel::selectionChanged, this, [this] {
    if (std::exchange(probe_, std::nullopt)) invalidate(Change::Ground);
  });
  connect(model, &RunModel::problemChanged, this, [this] {
    basinWork_.abandon();
    options.basins.reset();
    basinKey_ = {};
  });
}

void PictureCanvas::setAxes(std::optional<Axes> axes) {
  options.axes = axes;
  invalidate(Change::Ground);
}

void PictureCanvas::resetView() {
  section_.reset();
  reframe();
}

void PictureCanvas::setBasinsWanted(bool wanted) {
  if (std::exchange(basinsWanted_, wanted) == wanted) return;
  basinWork_.abandon();
  basinKey_ = {};
  basinsBusy_ = false;
  basinNote_.clear();
  options.basins.reset();
  invalidate(Change::Ground);
  emit view_->basinMapToggled(wanted);
}

void PictureCanvas::showProbe(const Point& point) {
  probe_ = point;
  invalidate(Change::Ground);
}

PictureOptions PictureCanvas::shownOptions() const {
  PictureOptions shown = options;
  shown.theme = CurrentTheme::get();
  shown.finding = model().shownFinding();
  shown.section = section_;
  if (shown.frames.empty() && figureFitsModel() && figureIsCurrent()) shown.frames = scene().frames;
  return shown;
}

bool PictureCanvas::isSettled() const { return FigureCanvas::isSettled() && !basinsBusy_; }

FigurePlan PictureCanvas::makePlan(const Problem& problem) const {
  return planFor(problem, options, basinsWanted_);
}

RunView PictureCanvas::shownRun() const {
  RunView run = modelRun();
  if (draggedStart_ && draggedStart_->size() == run.start->size()) run.start = &*draggedStart_;
  return run;
}

void PictureCanvas::adjustScene(Scene& scene) const {
  if (!basinNote_.empty()) scene.extras.notes.push_back(basinNote_);
  if (!probe_ || probe_->empty() || scene.panelCount() == 0) return;
  const PanelPlan& main = scene.figure->plan.panels.front();
  const auto [x, y] = scene.frames.front();
  const double at = probe_->front();
  if (main.axes.x == 0)
    scene.extras.add({Layer::Guides, Form::Line, {{{at, y.lower}, {at, y.upper}}}});
  if (main.axes.y == 0)
    scene.extras.add({Layer::Guides, Form::Line, {{{x.lower, at}, {x.upper, at}}}});
}

void PictureCanvas::adjustRequest(FigureRequest& request) const {
  if (request.plan.hasSections()) request.moment.section = section_;
  if (probe_ && probe_->size() == request.moment.point.size() && !request.plan.panels.empty() &&
      request.plan.panels.front().kind == PanelKind::FollowerPlane) {
    request.moment = {.point = *probe_};
  }
}

void PictureCanvas::sceneUpdated() {
  if (basinsWanted_ && figureFitsModel() && figureIsCurrent() && scene().panelCount() > 0)
    updateBasins();
  if (basinsBusy_ && !model().problem()) {
    basinWork_.abandon();
    basinsBusy_ = false;
  }
}

void PictureCanvas::updateBasins() {
  const PanelPlan& main = scene().figure->plan.panels.front();
  BasinKey key{model().problem(), model().settings(), main.pathAxes.value_or(Axes{}),
               scene().frames.front()};
  if (main.isPlane()) key.settings.start = key.axes.placed(*modelRun().start, {});
  if (key == basinKey_) return;
  // While the user pans, the old map is still true where it reaches.
  if (key.problem != basinKey_.problem || key.settings != basinKey_.settings)
    options.basins.reset();
  basinKey_ = key;
  basinWork_.abandon();
  basinsBusy_ = main.isPlane();
  basinNote_ = main.isPlane() ? "" : "A basin map needs two variables.";
  invalidate(Change::Ground);
  if (!basinsBusy_) return;
  const auto receive = [this](std::shared_ptr<const BasinMap> map, bool finished,
                              std::string note) {
    options.basins = std::move(map);
    basinsBusy_ = !finished;
    basinNote_ = std::move(note);
    invalidate(Change::Ground);
  };
  basinWork_.start([key, receive](const BackgroundWorker::Job& job) {
    const auto show = [&](const BasinMap& map, bool finished) {
      job.post([=, shared = std::make_shared<const BasinMap>(map)] {
        receive(shared, finished, finished ? "" : "Refining…");
      });
    };
    try {
      const BasinRequest request{.settings = key.settings,
                                 .axes = key.axes,
                                 .frame = key.frame,
                                 .stop = StopCondition(job.stop()),
                                 .onProgress = [&](const BasinMap& map) { show(map, false); }};
      if (const auto map = mapBasins(*key.problem, request)) show(*map, true);
    } catch (const std::exception& error) {
      job.post([=, note = std::string("No basin map: ") + error.what()] {
        receive(nullptr, true, note);
      });
    }
  });
}

std::optional<PictureCanvas::Hit> PictureCanvas::hitAt(int panel, QPointF pixel) const {
  if (!figureFitsModel()) return std::nullopt;
  const PanelPlan& plan = scene().figure->plan.panels[panel];
  const PanelMap& map = sceneLayout().panels[panel].map;
  const RunView run = modelRun();
  std::optional<Hit> hit;
  double nearest = 9 * scene().theme.scale;
  // Of things at one place, the first offered wins.
  const auto offer = [&](Vertex at, Hit candidate) {
    const double distance = QLineF(map.pixelOf(at), pixel).length();
    if (!(distance < nearest)) return;
    nearest = distance - 1;
    hit = candidate;
  };
  const auto place = [&](const Point& point) { return placeIn(*run.problem, plan, point); };
  if (plan.pathAxes && scene().shows(Layer::Iterates)) offer(place(*run.start), {Hit::Kind::Start});
  if (run.result != nullptr &&
      std::ranges::count(scene().overlayMarks(panel), Layer::Findings, &Mark::layer) > 0) {
    for (int i = 0; i < std::ssize(run.result->findings); ++i)
      offer(place(run.result->findings[i].point), {Hit::Kind::Finding, i});
  }
  if (plan.depth >= 0)
    offer(plan.axes.of(scene().figure->panels[panel].held), {Hit::Kind::Section});
  if (!plan.pathAxes || !options.compared.empty() || !scene().shows(Layer::Iterates)) return hit;
  const bool inSearch = isSearch(run.steps);
  for (int i = 0; i <= run.selected; ++i) {
    const Step& step = run.steps[i];
    if (!hasIterate(step, inSearch)) continue;
    offer(place(step.accepted || !step.trial ? step.point : *step.trial), {Hit::Kind::Step, i});
  }
  if (hit || !inSearch || !scene().shows(Layer::Search)) return hit;
  if (const auto step = stepOfPlace(*scene().figure, panel, run, map.placeOf(pixel)))
    hit = {Hit::Kind::Node, *step};
  return hit;
}

QString PictureCanvas::describe(const Place& place, QPointF pixel) const {
  const std::optional<Hit> hit = hitAt(place.panel, pixel);
  if (!hit) return FigureCanvas::describe(place, pixel);
  const RunView run = modelRun();
  const auto valuesAt = [&run](const Point& point) {
    return "\n" + plainText(run.problem->describe(point) +
                            (run.problem->follower ? ", F = " : ", objective = ") +
                            run.problem->describeObjective(run.problem->objectiveAt(point)));
  };
  switch (hit->kind) {
    case Hit::Kind::Start: return "The start: drag it" + valuesAt(*run.start);
    case Hit::Kind::Section: return "Drag to move the sections";
    case Hit::Kind::Finding: {
      const Finding& finding = run.result->findings[hit->index];
      return plainText(finding.reason) + valuesAt(finding.point);
    }
    case Hit::Kind::Node:
      return FigureCanvas::describe(place, pixel) + QString("\nStep %1: ").arg(hit->index) +
             plainText(run.steps[hit->index].headline);
    case Hit::Kind::Step: break;
  }
  const Step& step = run.steps[hit->index];
  return QString("Step %1: ").arg(hit->index) + plainText(step.headline) +
         valuesAt(step.accepted || !step.trial ? step.point : *step.trial);
}

Qt::CursorShape PictureCanvas::cursorAt(const Place& place, QPointF pixel) const {
  const std::optional<Hit> hit = hitAt(place.panel, pixel);
  if (!hit) return Qt::CrossCursor;
  return hit->kind == Hit::Kind::Start || hit->kind == Hit::Kind::Section ? Qt::SizeAllCursor
                                                                          : Qt::PointingHandCursor;
}

void PictureCanvas::click(const Hit& hit) {
  if (hit.kind == Hit::Kind::Section || !figureFitsModel()) return;
  if (hit.kind == Hit::Kind::Finding) {
    model().showFinding(hit.index);
    emit view_->findingClicked(hit.index);
  } else if (!model().steps().empty()) {
    model().select(hit.index);
    emit view_->stepClicked(hit.index);
  }
}

void PictureCanvas::holdFrames() {
  if (!options.frames.empty()) return;
  const FigurePlan& plan = scene().figure->plan;
  options.frames.assign(scene().frames.begin(),
                        scene().frames.begin() + (plan.hasSections() ? scene().panelCount() : 1));
}

void PictureCanvas::moveFrame(int panel, const Frame& frame) {
  if (!isDrawable(frame.x) || !isDrawable(frame.y)) return;
  holdFrames();
  if (panel >= std::ssize(options.frames)) return;
  // The sections of a solid share their axes and their scale.
  const std::vector<PanelPlan>& plans = scene().figure->plan.panels;
  const Frame before = options.frames[panel];
  const double factor = frame.x.width() / before.x.width();
  const auto follow = [&](Range& range, int variable) {
    const Axes moved = plans[panel].axes;
    const double middle = variable == moved.x   ? frame.x.middle()
                          : variable == moved.y ? frame.y.middle()
                                                : range.middle();
    range = {middle - factor * range.width() / 2, middle + factor * range.width() / 2};
  };
  for (std::size_t i = 0; i < options.frames.size(); ++i) {
    follow(options.frames[i].x, plans[i].axes.x);
    follow(options.frames[i].y, plans[i].axes.y);
  }
  options.frames[panel] = frame;
  invalidate(Change::Ground);
}

void PictureCanvas::dragTo(QPointF pixel, bool finished) {
  const Drag drag = *drag_;
  if (drag.panel >= scene().panelCount()) return;
  const PanelPlan plan = scene().figure->plan.panels[drag.panel];
  const QRectF& rect = drag.map.rect;
  const Vertex at = drag.map.placeOf({std::clamp(pixel.x(), rect.left(), rect.right()),
                                      std::clamp(pixel.y(), rect.top(), rect.bottom())});
  if (drag.hit && drag.hit->kind == Hit::Kind::Start) {
    if (!model().problem() || !plan.pathAxes ||
        std::max(plan.pathAxes->x, plan.pathAxes->y) >= model().problem()->decisionCount())
      return;
    holdFrames();
    // A start with a few digits can be typed again.
    const Vertex half = 0.5 * inUnits(drag.map.frame.size(), {rect.width(), rect.height()});
    Point start = *modelRun().start;
    start[plan.pathAxes->x] = simplestIn({at.x - half.x, at.x + half.x});
    if (plan.isPlane()) start[plan.pathAxes->y] = simplestIn({at.y - half.y, at.y + half.y});
    for (const int variable : {plan.pathAxes->x, plan.pathAxes->y}) {
      if (variable != kValueAxis && model().problem()->variables[variable].isInteger)
        start[variable] = std::round(start[variable]);
    }
    draggedStart_ = finished ? std::nullopt : std::optional(start);
    invalidate(Change::Ground);
    emit view_->startDragged(start, finished);
  } else if (drag.hit && drag.hit->kind == Hit::Kind::Section && plan.depth >= 0) {
    const Point held = plan.axes.placed(scene().figure->panels[drag.panel].held, at);
    section_.emplace();
    for (const int variable : scene().figure->problem->forAlls.front().variables)
      section_->push_back(held[variable]);
    invalidate(Change::Ground);
  } else {
    const Vertex shift = drag.map.placeOf(drag.from) - drag.map.placeOf(pixel);
    const auto [x, y] = drag.map.frame;
    moveFrame(drag.panel,
              {{x.lower + shift.x, x.upper + shift.x}, {y.lower + shift.y, y.upper + shift.y}});
  }
}

void PictureCanvas::mousePressEvent(QMouseEvent* event) {
  if (event->button() != Qt::LeftButton || toggleLegendAt(event->position())) return;
  const std::optional<Place> place = placeAt(event->position());
  if (!place || (place->panel > 0 && !scene().figure->plan.hasSections())) return;
  drag_ = {place->panel, sceneLayout().panels[place->panel].map, event->position(),
           hitAt(place->panel, event->position())};
}

void PictureCanvas::mouseMoveEvent(QMouseEvent* event) {
  if (!drag_) {
    hoverAt(event->position());
    return;
  }
  drag_->moved = drag_->moved || (event->position() - drag_->from).manhattanLength() > 3;
  if (!drag_->moved) return;
  hoverAt(std::nullopt);
  dragTo(event->position(), false);
}

void PictureCanvas::mouseReleaseEvent(QMouseEvent* event) {
  if (!drag_ || event->button() != Qt::LeftButton) return;
  if (drag_->moved) {
    dragTo(event->position(), true);
  } else if (drag_->hit) {
    click(*drag_->hit);
  }
  drag_.reset();
  draggedStart_.reset();
}

void PictureCanvas::mouseDoubleClickEvent(QMouseEvent* event) {
  if (event->button() != Qt::LeftButton || toggleLegendAt(event->position())) return;
  if (placeAt(event->position())) resetView();
}

void PictureCanvas::wheelEvent(QWheelEvent* event) {
  const std::optional<Place> place = placeAt(event->position());
  if (!place || (place->panel > 0 && !scene().figure->plan.hasSections())) return;
  // The scene lags behind a quick wheel.
  PanelMap map = sceneLayout().panels[place->panel].map;
  if (!isSettled() && place->panel < std::ssize(options.frames))
    map.frame = options.frames[place->panel];
  const Vertex about = map.placeOf(event->position());
  const double factor = std::pow(0.8, (event->angleDelta().y() + event->angleDelta().x()) / 120.0);
  const bool isDesign = scene().figure->plan.panels.front().kind == PanelKind::Design;
  const bool keepsX = !isDesign && event->modifiers().testFlag(Qt::ShiftModifier);
  const bool keepsY = !isDesign && event->modifiers().testFlag(Qt::ControlModifier);
  hoverAt(std::nullopt);
  moveFrame(place->panel, {zoomed(map.frame.x, about.x, keepsX ? 1 : factor),
                           zoomed(map.frame.y, about.y, keepsY ? 1 : factor)});
}

void PictureCanvas::addAxisMenu(QMenu& menu, bool horizontal) {
  constexpr int kPerMenu = 25;
  const Problem& problem = *model().problem();
  const PanelPlan& main = scene().figure->plan.panels.front();
  const Axes current = main.pathAxes.value_or(Axes{});
  const std::vector<int> shown = shownVariables(problem);
  const int count = static_cast<int>(shown.size());
  QMenu* const list = menu.addMenu(horizontal ? "&Horizontal axis" : "&Vertical axis");
  QMenu* part = list;
  for (int i = 0; i < count; ++i) {
    const int variable = shown[i];
    if (count > kPerMenu && i % kPerMenu == 0) {
      part =
          list->addMenu(menuText(problem.variables[variable].name + " to " +
                                 problem.variables[shown[std::min(i + kPerMenu, count) - 1]].name));
    }
    Axes axes = current;
    int& chosen = horizontal ? axes.x : axes.y;
    int& other = horizontal ? axes.y : axes.x;
    if (variable == other) other = chosen;
    chosen = variable;
    QAction* action = part->addAction(menuText(problem.variables[variable].name), this,
                                      [this, axes] { setAxes(axes); });
    action->setCheckable(true);
    action->setChecked(main.axes == axes);
  }
}

void PictureCanvas::contextMenuEvent(QContextMenuEvent* event) {
  if (!figureFitsModel() || scene().panelCount() == 0) return;
  auto* menu = new QMenu(this);
  menu->setAttribute(Qt::WA_DeleteOnClose);
  menu->addAction("&Frame what matters", this, [this] { resetView(); });
  if (shownVariables(*model().problem()).size() > 1) {
    menu->addSeparator();
    addAxisMenu(*menu, true);
    addAxisMenu(*menu, false);
    menu->addAction("&Usual axes", this, [this] { setAxes(std::nullopt); })
        ->setEnabled(options.axes.has_value());
    menu->addSeparator();
    QAction* basins =
        menu->addAction("&Basin map", this, [this](bool wanted) { setBasinsWanted(wanted); });
    basins->setCheckable(true);
    basins->setChecked(basinsWanted_);
  }
  menu->popup(event->globalPos());
}

}  // namespace bilevel
