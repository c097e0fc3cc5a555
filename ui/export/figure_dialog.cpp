#include "ui/export/figure_dialog.h"

#include <QCheckBox>
#include <QComboBox>
#include <QDialog>
#include <QDialogButtonBox>
#include <QFormLayout>
#include <QSettings>
#include <QSpinBox>

namespace bilevel {
namespace {

QString formatTitle(const QString& suffix) {
  static const QMap<QString, QString> kTitles = {{"png", "PNG image"},    {"svg", "SVG drawing"},
                                                 {"pdf", "PDF document"}, {"csv", "CSV table"},
                                                 {"md", "Markdown"},      {"tex", "LaTeX document"},
                                                 {"json", "Saved run"},   {"html", "Web page"}};
  return kTitles.value(suffix);
}

QSpinBox* pixelField(const QString& name, int value) {
  auto* field = new QSpinBox;
  field->setObjectName(name);
  field->setRange(64, 16384);
  field->setSingleStep(40);
  field->setSuffix(" pixels");
  field->setValue(value);
  return field;
}

}  // namespace

QString filterOfFormat(const QString& suffix) {
  return formatTitle(suffix) + " (*." + suffix + ")";
}

std::optional<FigureAnswer> askAboutFigure(QWidget* window, QSettings* settings,
                                           const FigureQuestion& question) {
  const auto key = [&](const char* name) { return question.settingsGroup + "/" + name; };
  QDialog dialog(window);
  dialog.setWindowTitle(question.title);
  auto* form = new QFormLayout(&dialog);

  auto* format = new QComboBox;
  for (const QString& suffix : question.formats) format->addItem(formatTitle(suffix), suffix);
  format->setCurrentIndex(std::max(0, format->findData(settings->value(key("format")))));
  form->addRow("&Format", format);
  const QSize size = settings->value(key("size"), question.usualSize).toSize();
  QSpinBox* width = pixelField("width", size.width());
  QSpinBox* height = pixelField("height", size.height());
  form->addRow("&Width", width);
  form->addRow("&Height", height);

  const auto addChoice = [&](const QString& text, const char* name) {
    auto* box = new QCheckBox(text, &dialog);
    box->setChecked(settings->value(key(name), true).toBool());
    box->setVisible(question.offersStyle);
    if (question.offersStyle) form->addRow(QString(), box);
    return box;
  };
  const QCheckBox* title = addChoice("With the &title and the step", "title");
  const QCheckBox* print = addChoice("In &light colours, as for print", "print");

  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok | QDialogButtonBox::Cancel);
  QObject::connect(buttons, &QDialogButtonBox::accepted, &dialog, &QDialog::accept);
  QObject::connect(buttons, &QDialogButtonBox::rejected, &dialog, &QDialog::reject);
  form->addRow(buttons);
  if (dialog.exec() != QDialog::Accepted) return std::nullopt;

  const FigureAnswer request{format->currentData().toString(),
                             {width->value(), height->value()},
                             title->isChecked(),
                             print->isChecked()};
  settings->setValue(key("format"), request.format);
  settings->setValue(key("size"), request.size);
  settings->setValue(key("title"), request.showTitle);
  settings->setValue(key("print"), request.forPrint);
  return request;
}

}  // namespace bilevel
