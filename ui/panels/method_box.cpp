#include "ui/panels/method_box.h"

#include "ui/qt_text.h"
#include "ui/session/workbench.h"
#include "ui/theme.h"

namespace bilevel {

MethodBox::MethodBox(Workbench* workbench, QWidget* parent)
    : QComboBox(parent), workbench_(workbench) {
  setObjectName("method");
  setAccessibleName("Method");
  setFocusPolicy(Qt::TabFocus);
  setSizeAdjustPolicy(AdjustToContents);
  for (const Method& method : allMethods()) addItem(toQt(method.name));
  connect(this, &QComboBox::textActivated, workbench,
          [workbench](const QString& name) { workbench->setMethod(name.toStdString()); });
  connect(workbench, &Workbench::settingsChanged, this, &MethodBox::refresh);
  connect(workbench, &Workbench::read, this, &MethodBox::refresh);
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, &MethodBox::refresh);
}

void MethodBox::refresh() {
  const Theme& theme = CurrentTheme::get();
  int row = 0;
  for (const Method& method : allMethods()) {
    const auto refusal = workbench_->refusalOf(method.name);
    const std::string tip = refusal ? "It cannot take this problem: " + *refusal + "."
                                    : method.summary + ". Source: " + method.source;
    QFont type = font();
    type.setItalic(refusal.has_value());
    setItemData(row, plainToolTip(toQt(tip)), Qt::ToolTipRole);
    setItemData(row, type, Qt::FontRole);
    setItemData(row++, QBrush(theme.tint(theme.ink(), refusal ? 0.45 : 1)), Qt::ForegroundRole);
  }
  setCurrentIndex(findText(toQt(workbench_->settings().method)));
  setToolTip(currentData(Qt::ToolTipRole).toString());
}

}  // namespace bilevel
