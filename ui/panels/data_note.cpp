#include "ui/panels/data_note.h"

#include "core/trace/shown_values.h"
#include "ui/qt_text.h"
#include "ui/session/workbench.h"

namespace bilevel {

DataNote::DataNote(Workbench* workbench, QWidget* parent) : QLabel(parent) {
  setObjectName("dataNote");
  setTextFormat(Qt::PlainText);
  setWordWrap(true);
  setMargin(4);
  // A long path must not widen the column.
  setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  hide();
  connect(workbench, &Workbench::read, this, [this, workbench] {
    const ProblemPtr& problem = workbench->problem();
    const bool hasRows = problem && !workbench->textError() && !problem->dataRows.empty();
    setText(hasRows ? "Read " + toQt(describeDataRows(*problem)) + "." : QString());
    setVisible(hasRows);
  });
}

}  // namespace bilevel
