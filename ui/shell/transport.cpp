#include "ui/shell/transport.h"

#include <cmath>

#include <QHBoxLayout>
#include <QLabel>
#include <QMenu>
#include <QSettings>
#include <QToolBar>
#include <QToolButton>

#include "ui/icons.h"
#include "ui/panels/timeline.h"
#include "ui/qt_text.h"
#include "ui/session/workbench.h"
#include "ui/shell/commands.h"
#include "ui/theme.h"

namespace bilevel {

Transport::Transport(Workbench* workbench, QSettings* settings, QWidget* window)
    : QWidget(window),
      workbench_(workbench),
      settings_(settings),
      timeline_(new Timeline(workbench->model(), workbench->player(), this)),
      counter_(new QLabel(this)) {
  addRunCommands(window);
  addStepCommands(window);
  addJumpCommands(window);
  layOut();
  connect(workbench, &Workbench::stateChanged, this, &Transport::refresh);
  connect(workbench->model(), &RunModel::selectionChanged, this, &Transport::refresh);
  connect(workbench->player(), &Player::playingChanged, this, &Transport::refresh);
  connect(workbench, &Workbench::settingsChanged, this, &Transport::refresh);
  connect(timeline_, &Timeline::marksChanged, this, &Transport::refresh);
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, &Transport::refresh);
  refresh();
}

void Transport::fillMenu(QMenu* menu) const {
  menu->addActions({run_, stop_, proof_, live_, resetStart_});
  menu->addSeparator();
  menu->addAction(play_);
  menu->addActions(steps_);
  menu->addSeparator();
  for (QAction* jump : jumpsAhead_) menu->addAction(jump);
  for (QAction* jump : jumpsBack_) menu->addAction(jump);
}

void Transport::fillToolBar(QToolBar* bar) const {
  constexpr double kNotchesPerDoubling = 4;
  bar->addActions({run_, stop_});
  auto* speed = new QSlider(Qt::Horizontal, bar);
  speed->setObjectName("speed");
  speed->setAccessibleName("Speed");
  speed->setRange(-10, 20);
  speed->setFixedWidth(100);
  speed->setFocusPolicy(Qt::TabFocus);
  const auto applySpeed = [this, speed](int notch) {
    const double stepsPerSecond = Player::kDefaultSpeed * std::exp2(notch / kNotchesPerDoubling);
    workbench_->player()->setSpeed(stepsPerSecond);
    speed->setToolTip(numberText(stepsPerSecond, 2) + " steps a second");
  };
  speed->setValue(settings_->value("speed", 0).toInt());
  applySpeed(speed->value());
  connect(speed, &QSlider::valueChanged, this, [this, applySpeed](int notch) {
    applySpeed(notch);
    settings_->setValue("speed", notch);
  });
  bar->addWidget(new QLabel("  Speed ", bar));
  bar->addWidget(speed);
}

void Transport::addRunCommands(QWidget* window) {
  run_ = addCommand(
      window,
      {"run", "&Run", {Qt::Key_F5, Qt::CTRL | Qt::Key_Return}, "Solve, and walk through the steps"},
      [this] { workbench_->run(); });
  stop_ = addCommand(
      window, {"stop", "&Stop", {Qt::SHIFT | Qt::Key_F5}, "Stop, and keep what there is"}, [this] {
        workbench_->stop();
        emit stopped();
      });
  proof_ = addCommand(window,
                      {"watch proof",
                       "&Watch the proof",
                       {},
                       "Walk through the search that proves which point is best"},
                      [this] { workbench_->watchProof(); });
  live_ = addSwitch(window, {"live", "Solve after every &change"}, [this](bool live) {
    workbench_->setLive(live);
    settings_->setValue("live", live);
  });
  live_->setChecked(settings_->value("live", true).toBool());
  workbench_->setLive(live_->isChecked());
  resetStart_ = addCommand(window, {"reset", "Return to the start in the &text"},
                           [this] { workbench_->setStart(std::nullopt); });
}

void Transport::addStepCommands(QWidget* window) {
  Player* player = workbench_->player();
  // The editor keeps the plain keys while it has the focus, so each has a twin that works there.
  play_ = addCommand(window, {"play", "&Play or pause", {Qt::Key_Space, Qt::Key_F6}},
                     [player] { player->isPlaying() ? player->pause() : player->play(); });
  steps_ = {
      addCommand(window, {"first", "&First step", {Qt::Key_Home, Qt::ALT | Qt::Key_Home}},
                 [player] { player->goTo(0); }),
      addCommand(window, {"back", "Step &back", {Qt::Key_Left, Qt::ALT | Qt::Key_Left}},
                 [player] { player->stepBy(-1); }),
      addCommand(window, {"forward", "Step f&orward", {Qt::Key_Right, Qt::ALT | Qt::Key_Right}},
                 [player] { player->stepBy(1); }),
      addCommand(window, {"last", "&Last step", {Qt::Key_End, Qt::ALT | Qt::Key_End}},
                 [player] { player->goTo(std::numeric_limits<int>::max()); })};
}

void Transport::addJumpCommands(QWidget* window) {
  struct Jump {
    Landmark landmark;
    QString name;
    QString what;
    Qt::Key letter;
    Qt::Key functionKey;
  };
  for (const Jump& jump :
       {Jump{Landmark::Rejected, "rejected", "rejected step", Qt::Key_R, Qt::Key_F7},
        Jump{Landmark::ActiveSetChange, "active-set", "change of active set", Qt::Key_A,
             Qt::Key_F8},
        Jump{Landmark::Degenerate, "degenerate", "degenerate point", Qt::Key_D, Qt::Key_F9}}) {
    const auto go = [this, jump](Direction direction) {
      if (workbench_->player()->jumpTo(jump.landmark, direction)) return;
      emit remarked("There is no other " + jump.what + ".");
    };
    const int index = static_cast<int>(jump.landmark);
    jumpsAhead_[index] =
        addCommand(window, {jump.name, "Next " + jump.what, {jump.letter, jump.functionKey}},
                   [go] { go(Direction::Forward); });
    jumpsBack_[index] = addCommand(window,
                                   {"previous " + jump.name,
                                    "Previous " + jump.what,
                                    {Qt::SHIFT | jump.letter, Qt::SHIFT | jump.functionKey}},
                                   [go] { go(Direction::Backward); });
  }
}

void Transport::layOut() {
  auto* row = new QHBoxLayout(this);
  row->setContentsMargins(2, 0, 2, 0);
  row->setSpacing(0);
  const auto addButton = [&](QAction* action) {
    auto* button = new QToolButton(this);
    button->setDefaultAction(action);
    button->setAutoRaise(true);
    button->setFocusPolicy(Qt::NoFocus);
    const auto fit = [button] { button->setIconSize(QSize(20, 20) * CurrentTheme::get().scale); };
    connect(&CurrentTheme::instance(), &CurrentTheme::changed, button, fit);
    fit();
    row->addWidget(button);
  };
  for (QAction* action : {steps_[0], steps_[1], play_, steps_[2], steps_[3]}) addButton(action);
  row->addWidget(timeline_, 1);
  counter_->setObjectName("stepCounter");
  counter_->setAlignment(Qt::AlignCenter);
  row->addWidget(counter_);
  for (QAction* jump : jumpsAhead_) addButton(jump);
  addButton(resetStart_);
}

void Transport::setOtherWork(bool hasOtherWork) {
  hasOtherWork_ = hasOtherWork;
  refresh();
}

void Transport::refresh() {
  const RunModel& model = *workbench_->model();
  const bool isPlaying = workbench_->player()->isPlaying();
  const qsizetype last = std::ssize(model.steps()) - 1;
  stop_->setEnabled(isPlaying || hasOtherWork_ || workbench_->isBusy() || workbench_->isProving());
  proof_->setEnabled(workbench_->problem() != nullptr);
  resetStart_->setEnabled(workbench_->settings().start.has_value());
  play_->setEnabled(isPlaying || last > 0);
  if (play_->data() != isPlaying) {
    play_->setData(isPlaying);
    play_->setIcon(themedIcon(isPlaying ? "pause" : "play"));
  }
  for (QAction* step : steps_) step->setEnabled(last > 0);
  for (std::size_t i = 0; i < jumpsAhead_.size(); ++i) {
    for (QAction* jump : {jumpsAhead_[i], jumpsBack_[i]}) {
      jump->setEnabled(timeline_->has(static_cast<Landmark>(i)));
    }
  }
  const QString pattern = "Step %1 of %2";
  const qsizetype widest = std::max<qsizetype>(last, 99);
  counter_->setText(last < 0 ? "No steps" : pattern.arg(model.selectedIndex()).arg(last));
  counter_->setMinimumWidth(fontMetrics().horizontalAdvance(pattern.arg(widest).arg(widest) + "n"));
}

}  // namespace bilevel
