#include "ui/shell/panels.h"

#include <QVBoxLayout>

#include "core/trace/search_tally.h"
#include "ui/charts/active_set_chart.h"
#include "ui/charts/curve_chart.h"
#include "ui/charts/tree_view.h"
#include "ui/editor/editor_panel.h"
#include "ui/panels/compare_panel.h"
#include "ui/panels/constraint_table.h"
#include "ui/panels/data_note.h"
#include "ui/panels/findings_list.h"
#include "ui/panels/formula_panel.h"
#include "ui/panels/iteration_view.h"
#include "ui/panels/options_form.h"
#include "ui/panels/slider_panel.h"
#include "ui/panels/step_panel.h"
#include "ui/panels/sweep_panel.h"
#include "ui/panels/values_table.h"
#include "ui/plots/follower_view.h"
#include "ui/plots/picture_view.h"
#include "ui/session/comparison.h"
#include "ui/session/sweeper.h"
#include "ui/session/workbench.h"
#include "ui/shell/docks.h"

namespace bilevel {
namespace {

PictureView* makePicture(Workbench* workbench, Comparison* comparison, QWidget* window) {
  auto* picture = new PictureView(workbench->model(), window);
  // So that a click on it takes the arrow keys away from the editor.
  picture->setFocusPolicy(Qt::StrongFocus);
  Player* player = workbench->player();
  QObject::connect(picture, &PictureView::startDragged, workbench,
                   [workbench](const Point& start) { workbench->setStart(start); });
  QObject::connect(picture, &PictureView::stepClicked, player, &Player::pause);
  QObject::connect(picture, &PictureView::findingClicked, player, &Player::play);
  QObject::connect(workbench, &Workbench::opened, picture, [picture] {
    picture->resetView();
    picture->resetLayers();
    picture->setAxes(std::nullopt);
    picture->setBasinMapVisible(false);
  });
  QObject::connect(comparison, &Comparison::changed, picture,
                   [=] { picture->setComparedRuns(comparison->runs()); });
  return picture;
}

std::vector<Panels::Chart> makeCharts(Workbench* workbench, Comparison* comparison, Docks* docks,
                                      QWidget* window) {
  RunModel* run = workbench->model();
  std::vector<Panels::Chart> charts;
  const auto add = [&](const QString& name, const QString& title, StepChart* chart) {
    QObject::connect(chart, &StepChart::stepChosen, workbench->player(), &Player::goTo);
    docks->setRestingWidget(name, chart);
    charts.push_back({title, chart});
  };
  const auto addShared = [&](const QString& name, const QString& title, CurveChart* chart) {
    QObject::connect(comparison, &Comparison::changed, chart,
                     [=] { chart->setComparedRuns(comparison->runs()); });
    add(name, title, chart);
  };
  addShared("convergence", "Convergence", CurveChart::convergence(run, window));
  add("bounds", "Bounds", CurveChart::bounds(run, window));
  addShared("objective", "Objective", CurveChart::objective(run, window));
  addShared("radius", "Trust radius", CurveChart::trustRadius(run, window));
  add("active-sets", "Active sets", new ActiveSetChart(run, window));
  return charts;
}

/// These panels come and go with what there is to show in them.
void showOnlyWhenUseful(Workbench* workbench, Comparison* comparison, SliderPanel* sliders,
                        Docks* docks) {
  const RunModel* run = workbench->model();
  for (const char* name : {"lesson", "sliders", "solutions", "compare", "tree", "bounds"}) {
    docks->setAvailable(name, false);
  }
  QObject::connect(sliders, &SliderPanel::slidersChanged, docks,
                   [=] { docks->setAvailable("sliders", sliders->hasSliders()); });
  QObject::connect(run, &RunModel::problemChanged, docks, [=] {
    docks->setAvailable("follower", run->problem() && run->problem()->follower);
  });
  // The panels of a run stay until the next one is known not to need them.
  const auto followRun = [=] {
    const bool isSettled = !workbench->isBusy();
    const bool inSearch = isSearch(run->steps());
    if (inSearch || isSettled) {
      docks->offer("tree", inSearch);
      docks->offer("bounds", inSearch);
    }
    if (!isSettled) return;
    docks->setAvailable("solutions", run->result() && !run->result()->findings.empty());
  };
  QObject::connect(workbench, &Workbench::finished, docks, followRun);
  QObject::connect(run, &RunModel::resultChanged, docks, followRun);
  QObject::connect(run, &RunModel::stepsAppended, docks, followRun);
  QObject::connect(comparison, &Comparison::changed, docks,
                   [=] { docks->setAvailable("compare", comparison->isOn()); });
}

/// A sweep shows in its panel and in the picture, for as long as its slider's button is down.
void connectSweep(const Panels& panels, Docks* docks) {
  Sweeper* sweeper = panels.sweeper;
  PictureView* picture = panels.picture;
  docks->setRestingWidget("sweep", panels.sweep);
  docks->setAvailable("sweep", false);
  QObject::connect(sweeper, &Sweeper::parameterChanged, picture, [=] {
    docks->offer("sweep", sweeper->isOn());
    if (!sweeper->isOn()) return;
    docks->reveal("sweep");
    picture->setLayerVisible("trace", true);
  });
  QObject::connect(sweeper, &Sweeper::changed, picture,
                   [=] { picture->setSweep(sweeper->sweep()); });
  // A frame that holds the whole trace serves at every place of its slider.
  QObject::connect(
      panels.sliders, &SliderPanel::playingChanged, picture, [=, sliders = panels.sliders] {
        picture->setFrameHeld(sliders->isPlaying() && sliders->played() == sweeper->parameter() &&
                              !sweeper->isBusy());
      });
  QObject::connect(panels.sweep, &SweepPanel::parameterChosen, panels.sliders,
                   [sweeper, sliders = panels.sliders](double value) {
                     sliders->moveSlider(sweeper->parameter(), value);
                   });
}

QWidget* withDataNote(QWidget* editorPanel, Workbench* workbench) {
  auto* column = new QWidget;
  auto* layout = new QVBoxLayout(column);
  layout->setContentsMargins({});
  layout->setSpacing(0);
  layout->addWidget(editorPanel, 1);
  layout->addWidget(new DataNote(workbench, column));
  return column;
}

}  // namespace

Panels makePanels(Workbench* workbench, Comparison* comparison, Docks* docks, QWidget* window) {
  RunModel* run = workbench->model();
  auto* editorPanel = new EditorPanel(workbench, window);
  auto* sweeper = new Sweeper(workbench, workbench);
  auto* sliders = new SliderPanel(workbench, sweeper, window);
  Panels panels{.picture = makePicture(workbench, comparison, window),
                .editor = editorPanel->editor(),
                .follower = new FollowerView(run, window),
                .tree = new TreeView(run, window),
                .charts = makeCharts(workbench, comparison, docks, window),
                .sliders = sliders,
                .sweeper = sweeper,
                .sweep = new SweepPanel(workbench, sweeper, window)};
  connectSweep(panels, docks);
  QObject::connect(panels.follower, &FollowerView::probeMoved, panels.picture,
                   &PictureView::showProbe);
  QObject::connect(panels.tree, &TreeView::stepChosen, workbench->player(), &Player::goTo);

  using Subject = FormulaPanel::Subject;
  docks->setWidget("editor", withDataNote(editorPanel, workbench));
  docks->setWidget("sliders", sliders);
  docks->setRestingWidget("typeset", new FormulaPanel(run, Subject::Problem, window));
  docks->setRestingWidget("single-level", new FormulaPanel(run, Subject::SingleLevelForm, window));
  docks->setWidget("options", new OptionsForm(workbench, window));
  docks->setWidget("step", new StepPanel(run, window));
  docks->setWidget("constraints", new ConstraintTable(run, window));
  docks->setWidget("values", new ValuesTable(run, window));
  docks->setRestingWidget("tree", panels.tree);
  docks->setWidget("follower", panels.follower);
  docks->setWidget("solutions", new FindingsList(run, workbench->player(), window));
  docks->setWidget("compare", new ComparePanel(comparison, window));
  docks->setRestingWidget("iterations", new IterationView(run, workbench->player(), window));
  showOnlyWhenUseful(workbench, comparison, sliders, docks);
  return panels;
}

}  // namespace bilevel
