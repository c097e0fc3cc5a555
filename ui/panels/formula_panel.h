#pragma once

#include <map>
#include <string>

#include "core/model/problem.h"
#include "ui/background_worker.h"
#include "ui/panels/text_panel.h"

namespace bilevel {

class RunModel;

/// Typeset mathematics, made in the background and only while it can be seen.
class FormulaPanel : public TextPanel {
 public:
  enum class Subject { Problem, SingleLevelForm };

  FormulaPanel(RunModel* run, Subject subject, QWidget* parent);

 protected:
  void showEvent(QShowEvent* event) override;

 private:
  struct Request {
    ProblemPtr problem;
    std::string method;
    std::map<std::string, std::string> options;

    bool operator==(const Request&) const = default;
  };

  static QString singleLevelForm(const Request& request);
  void refresh();

  RunModel* run_;
  Subject subject_;
  Request shown_;
  BackgroundWorker worker_;
};

}  // namespace bilevel
