#include "ui/panels/constraint_table.h"

#include <algorithm>
#include <cmath>

#include <QHeaderView>
#include <QPainter>
#include <QStyledItemDelegate>

#include "core/number_labels.h"
#include "core/tolerances.h"
#include "core/trace/search_tally.h"
#include "core/trace/shown_values.h"
#include "ui/icons.h"
#include "ui/qt_text.h"
#include "ui/run_model.h"
#include "ui/session/landmarks.h"
#include "ui/theme.h"

namespace bilevel {
namespace {

struct ConstraintRow {
  Activity activity;
  bool isInStep = true;  ///< otherwise only the kind and the index of `activity` are set
  bool isAtIndex = false;
  double dual = kNaN;  ///< of the result, in place of the multiplier of `activity`

  [[nodiscard]] bool isOutOfRange() const {
    // Rounding alone must not raise the alarm.
    constexpr double kSlack = 1e-9;
    return activity.allowed && (activity.multiplier < activity.allowed->lower - kSlack ||
                                activity.multiplier > activity.allowed->upper + kSlack);
  }
};

Activity activityOf(const TrackedIndex& tracked, const Problem& problem) {
  const std::vector<int>& variables = problem.forAlls[tracked.block].variables;
  return {.index = tracked.requirement,
          .label = problem.constraints[tracked.requirement].label + " at " +
                   problem.describe(tracked.index, variables.front()),
          .value = tracked.value,
          .multiplier = tracked.multiplier,
          .state = tracked.state};
}

/// A requirement's own row, if it has one, stands for the index with the same value.
void addIndex(std::vector<ConstraintRow>& rows, Activity index) {
  const auto own = std::ranges::find_if(rows, [&](const ConstraintRow& row) {
    return !row.isAtIndex && row.activity.kind == index.kind && row.activity.index == index.index &&
           row.activity.value == index.value;
  });
  if (own == rows.end()) {
    rows.push_back({.activity = std::move(index), .isAtIndex = true});
  } else {
    own->activity.label = std::move(index.label);
    own->isAtIndex = true;
  }
}

/// Short enough for a narrow column. The tool tip has the exact value.
QString briefNumber(double value, double usualSize) {
  constexpr double kRoundingNoise = 100 * tolerance::kNoise;
  const double size = std::abs(value);
  if (size > 0 && size < kRoundingNoise * usualSize) return "≈ 0";
  return numberText(value, size < 1e-3 || size >= 1e5 ? 1 : size >= 1e3 ? 5 : 3);
}

/// A price is a result, and so gets more digits.
QString dualText(double dual, double usualSize) {
  return toQt(formatInSize(dual, usualSize, 0, 6)).replace('-', u'−');
}

std::vector<ConstraintRow> rowsAt(const Problem& problem, const Step* step) {
  std::vector<ConstraintRow> rows;
  std::vector<bool> isListed(problem.constraints.size());
  if (step != nullptr) {
    for (const Activity& activity : step->activities) rows.push_back({activity});
    for (const TrackedIndex& index : step->indices) addIndex(rows, activityOf(index, problem));
  }
  for (const ConstraintRow& row : rows) {
    if (row.activity.kind == Activity::Kind::Constraint) isListed[row.activity.index] = true;
  }
  for (const ForAll& block : problem.forAlls) {
    for (const int index : block.where) isListed[index] = true;
  }
  for (int i = 0; i < std::ssize(isListed); ++i) {
    if (!isListed[i]) rows.push_back({{.index = i}, false});
  }
  std::erase_if(rows, [&](const ConstraintRow& row) {
    return row.activity.kind == Activity::Kind::Constraint &&
           isHiddenConstraint(problem, row.activity.index);
  });
  // A short table keeps its order, for the eye. In a long one, what is active must stay in view.
  constexpr std::size_t kRowsInView = 6;
  if (rows.size() <= kRowsInView) {
    std::ranges::stable_sort(rows, {}, [](const ConstraintRow& row) {
      return std::pair(row.activity.kind, row.activity.index);
    });
  }
  return rows;
}

/// A named method's own multipliers stay, since they explain its last step. They have other signs
/// than the result's, so one column never holds both.
void addDuals(std::vector<ConstraintRow>& rows, const Result& result) {
  const auto isConstraint = [](const ConstraintRow& row) {
    return row.activity.kind == Activity::Kind::Constraint && !row.isAtIndex;
  };
  const auto hasOwn = [&](const ConstraintRow& row) {
    return isConstraint(row) && !std::isnan(row.activity.multiplier);
  };
  if (result.values.duals.empty() || (result.findings.empty() && std::ranges::any_of(rows, hasOwn)))
    return;
  for (ConstraintRow& row : rows) {
    if (!isConstraint(row)) continue;
    row.dual = dualOf(result.values, row.activity.index);
    row.activity.multiplier = kNaN;
    row.activity.allowed.reset();
  }
}

class ConstraintModel : public TextTableModel {
 public:
  ConstraintModel(RunModel* run, QObject* parent) : TextTableModel(parent), run_(run) {
    setColumns(
        {{"Constraint"}, {"Value", Qt::AlignRight}, {"Multiplier", Qt::AlignHCenter}, {"State"}});
    connect(run, &RunModel::selectionChanged, this, &ConstraintModel::refresh);
    connect(run, &RunModel::resultChanged, this, &ConstraintModel::refresh);
  }

  [[nodiscard]] const ConstraintRow& row(int index) const { return rows_[index]; }

 protected:
  [[nodiscard]] QString text(int index, int column) const override {
    const ConstraintRow& row = rows_[index];
    switch (column) {
      case ConstraintTable::Name:
        return toQt(row.isInStep ? row.activity.label : constraintOf(row).label);
      case ConstraintTable::Value: return briefNumber(valueOf(row), sizeOf(row));
      case ConstraintTable::Multiplier: return multiplierText(row);
      default: return stateText(row);
    }
  }

  [[nodiscard]] QString toolTip(int index, int column) const override {
    const ConstraintRow& row = rows_[index];
    if (column == ConstraintTable::Multiplier && row.activity.allowed) {
      return QString("The multiplier is %1. At a solution it must lie in %2.")
          .arg(numberText(row.activity.multiplier, 8), rangeText(*row.activity.allowed));
    }
    if (column == ConstraintTable::Multiplier && !std::isnan(row.dual)) {
      return QString("%1 best value changes at the rate %2 as the right-hand side grows.")
          .arg(problem_->follower ? "The follower's" : "The", numberText(row.dual, 8));
    }
    if (column == ConstraintTable::Value) return numberText(valueOf(row), 12);
    return text(index, column);
  }

  [[nodiscard]] QVariant decoration(int index, int column, int role) const override {
    const Theme& theme = CurrentTheme::get();
    const ConstraintRow& row = rows_[index];
    const QColor colour = row.activity.kind == Activity::Kind::Internal
                              ? theme.muted()
                              : theme.constraintColour(row.activity.index);
    const bool isLit = row.isInStep && isBinding(row.activity.state);
    if (role == Qt::DecorationRole && column == ConstraintTable::Name &&
        row.activity.kind != Activity::Kind::Internal) {
      return swatchIcon(isLit ? colour : theme.tint(colour, 0.3));
    }
    if (role == Qt::BackgroundRole && isLit) return theme.tint(colour, 0.14);
    if (role != Qt::ForegroundRole) return {};
    if (column == ConstraintTable::Multiplier && row.isOutOfRange()) return theme.bad();
    if (column == ConstraintTable::State && isViolated(row)) return theme.bad();
    const bool isPriced = column == ConstraintTable::Multiplier && !std::isnan(row.dual);
    return row.isInStep || isPriced ? theme.ink() : theme.muted();
  }

 private:
  void refresh() {
    std::vector<ConstraintRow> rows;
    if (run_->problem()) rows = rowsAt(*run_->problem(), run_->selectedStep());
    const Result* result = run_->resultAtStep();
    isAtResult_ = result != nullptr;
    if (isAtResult_) addDuals(rows, *result);
    setRowCount(static_cast<int>(std::min(rows.size(), rows_.size())));
    rows_ = std::move(rows);
    problem_ = run_->problem();
    point_ = problem_ ? problem_->padded(run_->currentPoint()) : Point();
    const Step* step = run_->selectedStep();
    hasPoint_ = step == nullptr || hasIterate(*step, true) || !isSearch(run_->steps());
    values_.clear();
    setRowCount(static_cast<int>(rows_.size()));
    announceNewText();
  }

  [[nodiscard]] const Constraint& constraintOf(const ConstraintRow& row) const {
    return problem_->constraints[row.activity.index];
  }

  /// A constraint is evaluated here, so that all methods show it with one sign; and only while its
  /// row is in view. A requirement has no value but the one that the method gives.
  [[nodiscard]] double valueOf(const ConstraintRow& row) const {
    const int index = row.activity.index;
    const auto isRequiredBy = [index](const ForAll& block) {
      return std::ranges::find(block.require, index) != block.require.end();
    };
    if (row.activity.kind != Activity::Kind::Constraint ||
        std::ranges::any_of(problem_->forAlls, isRequiredBy)) {
      return row.isInStep ? row.activity.value : kNaN;
    }
    if (!hasPoint_) return kNaN;
    const auto [entry, isNew] = values_.try_emplace(index);
    if (isNew) entry->second = problem_->graph.evaluate(constraintOf(row).function, point_);
    return entry->second;
  }

  [[nodiscard]] bool isViolated(const ConstraintRow& row) const {
    if (row.isInStep) return row.activity.state == ActivityState::Violated;
    return hasPoint_ && violationOf(constraintOf(row).relation, valueOf(row)) >
                            tolerance::kNestedMove * sizeOf(row);
  }

  [[nodiscard]] QString stateText(const ConstraintRow& row) const {
    if (isViolated(row)) return "violated";
    if (!row.isInStep) {
      const bool isActive =
          isAtResult_ && std::abs(valueOf(row)) <= tolerance::kNestedMove * sizeOf(row);
      return isActive ? "active" : "";
    }
    switch (row.activity.state) {
      case ActivityState::Added: return "added";
      case ActivityState::Dropped: return "dropped";
      default: break;
    }
    // A method also follows indices that do not bind.
    const bool hasRoom = row.isAtIndex && valueOf(row) < -tolerance::kMostExplained * sizeOf(row);
    return hasRoom ? "watched" : "active";
  }

  /// A term is in the objective's unit, and a method's own row in the method's, of size 1.
  [[nodiscard]] double sizeOf(const ConstraintRow& row) const {
    if (row.activity.kind == Activity::Kind::Constraint) return constraintOf(row).magnitude.size;
    return row.activity.kind == Activity::Kind::Term ? problem_->leader.magnitude.size : 1;
  }

  /// The size of the row's multiplier, which prices the row in the objective of its own level.
  [[nodiscard]] double priceOf(const ConstraintRow& row) const {
    if (row.activity.kind != Activity::Kind::Constraint) return 1;
    const auto& follower = problem_->follower;
    const bool isFollowers =
        follower && std::ranges::count(follower->constraints, row.activity.index) > 0;
    return (isFollowers ? *follower : problem_->leader).magnitude.size / sizeOf(row);
  }

  [[nodiscard]] QString multiplierText(const ConstraintRow& row) const {
    if (!std::isnan(row.dual)) return dualText(row.dual, priceOf(row));
    QString number = briefNumber(row.activity.multiplier, priceOf(row));
    if (number.isEmpty() || !row.activity.allowed || *row.activity.allowed == Range{})
      return number;
    return number + (row.isOutOfRange() ? " ∉ " : " ∈ ") + rangeText(*row.activity.allowed);
  }

  RunModel* run_;
  ProblemPtr problem_;
  Point point_;
  bool hasPoint_ = true;
  bool isAtResult_ = false;
  std::vector<ConstraintRow> rows_;
  mutable std::map<int, double> values_;
};

/// Where a value lies on a gauge whose allowed range runs from 0 to 1. Far values are drawn in.
double gaugePlace(double value, Range allowed) {
  const auto squashed = [](double distance) { return distance / (1 + std::abs(distance)); };
  double place = 0.5;
  if (allowed.isBounded()) {
    place = (value - allowed.lower) / std::max(allowed.width(), 1e-12);
  } else if (std::isfinite(allowed.lower)) {
    place = squashed(value - allowed.lower);
  } else if (std::isfinite(allowed.upper)) {
    place = 1 + squashed(value - allowed.upper);
  }
  const double inside = std::clamp(place, 0.0, 1.0);
  return inside + 0.3 * squashed(3 * (place - inside));
}

/// Draws the allowed range as a bar under the number, with a dot at the multiplier.
class GaugeDelegate : public QStyledItemDelegate {
 public:
  using QStyledItemDelegate::QStyledItemDelegate;

  void paint(QPainter* painter, const QStyleOptionViewItem& option,
             const QModelIndex& index) const override {
    const ConstraintRow& row = static_cast<const ConstraintModel*>(index.model())->row(index.row());
    QStyledItemDelegate::paint(painter, option, index);
    const Activity& activity = row.activity;
    if (!activity.allowed || *activity.allowed == Range{} || !std::isfinite(activity.multiplier)) {
      return;
    }
    const Theme& theme = CurrentTheme::get();
    const QRectF cell = option.rect;
    const auto at = [&](double place) {
      return QPointF(cell.left() + cell.width() * (0.22 + 0.56 * place),
                     cell.bottom() - 2.5 * theme.scale);
    };
    painter->save();
    painter->setRenderHint(QPainter::Antialiasing);
    painter->setPen(QPen(theme.tint(theme.ink(), 0.35), 2 * theme.scale));
    painter->drawLine(at(0), at(1));
    painter->setPen(Qt::NoPen);
    painter->setBrush(row.isOutOfRange() ? theme.bad() : theme.ink());
    painter->drawEllipse(at(gaugePlace(activity.multiplier, *activity.allowed)), 2.5 * theme.scale,
                         2.5 * theme.scale);
    painter->restore();
  }
};

}  // namespace

ConstraintTable::ConstraintTable(RunModel* run, QWidget* parent) : TableView(parent) {
  setModel(new ConstraintModel(run, this));
  setItemDelegateForColumn(Multiplier, new GaugeDelegate(this));
  setSelectionMode(NoSelection);
  setFocusPolicy(Qt::NoFocus);
  horizontalHeader()->setSectionResizeMode(Name, QHeaderView::Stretch);
  fitColumnTo(Value, "−0.0123");
  fitColumnTo(Multiplier, "−0.125 ∉ [−1, 1]");
  fitColumnTo(State, "dropped");
  setOptionalColumns({Value, State});
}

}  // namespace bilevel
