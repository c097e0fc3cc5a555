#include "ui/panels/formula_panel.h"

#include "core/methods/method.h"
#include "core/typeset/typeset.h"
#include "ui/qt_text.h"
#include "ui/run_model.h"

namespace bilevel {
namespace {

QString prose(const std::string& text) { return "<p>" + toQt(text).toHtmlEscaped() + "</p>"; }

QString mathematics(const std::string& html) {
  return "<div style='font-family:serif'>" + toQt(html) + "</div>";
}

}  // namespace

FormulaPanel::FormulaPanel(RunModel* run, Subject subject, QWidget* parent)
    : TextPanel(parent), run_(run), subject_(subject) {
  connect(run, &RunModel::stepsReplaced, this, &FormulaPanel::refresh);
}

void FormulaPanel::showEvent(QShowEvent* event) {
  TextPanel::showEvent(event);
  refresh();
}

QString FormulaPanel::singleLevelForm(const Request& request) {
  const Method& method = methodNamed(request.method);
  const Problem& problem = *request.problem;
  if (const auto reason = method.refusal != nullptr ? method.refusal(problem) : std::nullopt) {
    return prose(method.name + " cannot take this problem: " + *reason + ".");
  }
  if (method.formulation == nullptr) {
    return prose(method.name + " works on the problem as it is stated.") +
           mathematics(typeset(problem, Markup::Html));
  }
  const Formulation form = method.formulation(problem, Options(method.options, request.options));
  return prose(form.description) + mathematics(typeset(form, Markup::Html));
}

void FormulaPanel::refresh() {
  Request request{.problem = run_->problem()};
  if (subject_ == Subject::SingleLevelForm) {
    request.method = run_->settings().method;
    request.options = run_->settings().options;
  }
  if (!isVisible() || request == shown_) return;
  shown_ = request;
  worker_.start([this, request, subject = subject_](const BackgroundWorker::Job& job) {
    QString html;
    try {
      if (request.problem) {
        html = subject == Subject::Problem ? mathematics(typeset(*request.problem, Markup::Html))
                                           : singleLevelForm(request);
      }
    } catch (const std::exception& error) {
      html = prose(error.what());
    }
    job.post([this, html] { showHtml(html); });
  });
}

}  // namespace bilevel
