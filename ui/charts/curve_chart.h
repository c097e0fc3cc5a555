#pragma once

#include <vector>

#include "ui/charts/step_chart.h"
#include "ui/plots/picture_options.h"

class QCPGraph;

namespace bilevel {

/// Numbers of each step as curves. With compared runs, it shows the first number of each of them.
class CurveChart : public StepChart {
 public:
  struct Quantity {
    QString name;
    double (*of)(const Step&) = nullptr;  ///< NaN where the step has none
    QString nameInSearch;                 ///< empty if it says nothing of a search
  };
  enum class Scale { Linear, Logarithmic };

  static CurveChart* convergence(RunModel* model, QWidget* parent);
  static CurveChart* objective(RunModel* model, QWidget* parent);
  /// The incumbent's value and the proved bound, with the gap between them.
  static CurveChart* bounds(RunModel* model, QWidget* parent);
  static CurveChart* trustRadius(RunModel* model, QWidget* parent);

  void setComparedRuns(std::vector<ComparedRun> runs);

 protected:
  void clear() override;
  void extend(int first) override;
  [[nodiscard]] int lastStep() const override;
  [[nodiscard]] QString emptyNote() const override;

 private:
  struct Curve {
    QCPGraph* line = nullptr;
    QCPGraph* rejected = nullptr;
    QCPGraph* zeros =
        nullptr;  ///< a logarithmic axis has no place for them, so they sit on its floor
    Quantity quantity;
    bool hasValues = false;
  };

  CurveChart(RunModel* model, std::vector<Quantity> quantities, Scale scale, QString whenEmpty,
             QWidget* parent);

  Curve& addCurve(const QString& name, const Quantity& quantity, int series);
  void addSteps(Curve& curve, const std::vector<Step>& steps, int first);
  void frameValues();
  void fillLegend();

  std::vector<Quantity> quantities_;
  Scale scale_;
  QString whenEmpty_;
  std::vector<ComparedRun> compared_;
  std::vector<Curve> curves_;
  Range values_;
  bool isSearch_ = false;
};

}  // namespace bilevel
