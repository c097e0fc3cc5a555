#include "ui/qt_text.h"

#include <cmath>

#include <QFile>
#include <QLabel>
#include <QMessageBox>

#include "core/number_labels.h"
#include "core/text.h"

namespace bilevel {
namespace {

QString textInSize(double value, double size, double centre, int digits) {
  if (!std::isfinite(value)) return numberText(value);
  return toQt(formatInSize(value, size, centre, digits)).replace('-', u'−');
}

}  // namespace

QString toQt(std::string_view utf8) { return QString::fromUtf8(utf8.data(), std::ssize(utf8)); }

std::filesystem::path toPath(const QString& path) { return QFile::encodeName(path).toStdString(); }

QString numberText(double value, int digits) {
  if (std::isnan(value)) return {};
  if (std::isinf(value)) return value > 0 ? "∞" : "−∞";
  return toQt(formatNumber(value, digits)).replace('-', u'−');
}

QString objectiveText(const Problem& problem, double value, int digits) {
  const auto [size, centre] = problem.leader.magnitude;
  return textInSize(value, size, problem.leader.inUserSense(centre), digits);
}

QString variableText(const Variable& variable, double value, int digits) {
  return textInSize(value, variable.magnitude.size, variable.magnitude.centre, digits);
}

QString rangeText(Range range) {
  return (std::isinf(range.lower) ? "(" : "[") + numberText(range.lower, 3) + ", " +
         numberText(range.upper, 3) + (std::isinf(range.upper) ? ")" : "]");
}

QString errorText(const InputError& error) {
  QStringList place;
  if (!error.file().empty()) place << toQt(error.file());
  if (const SourceSpan& span = error.span(); span.line > 0) {
    place << QString(place.isEmpty() ? "Line %1" : "line %1").arg(span.line);
    if (span.column > 0) place << QString("column %1").arg(span.column);
  }
  return place.isEmpty() ? toQt(error.what()) : place.join(", ") + ": " + toQt(error.what());
}

QString withCapital(QString text) {
  if (!text.isEmpty()) text[0] = text[0].toUpper();
  return text;
}

QString countText(qsizetype count, const QString& noun) {
  return QString("%1 %2%3").arg(count).arg(noun, count == 1 ? "" : "s");
}

QString plainToolTip(const QString& text) {
  if (text.isEmpty()) return {};
  return "<qt>" + text.toHtmlEscaped().replace('\n', "<br>") + "</qt>";
}

QString plainMenuText(QString text) { return text.replace('&', "&&"); }

QLabel* plainLabel(QWidget* parent, const QString& text) {
  auto* label = new QLabel(parent);
  label->setTextFormat(Qt::PlainText);
  label->setWordWrap(true);
  label->setMinimumWidth(1);  // or one long word would widen the window
  label->setText(text);
  return label;
}

void showFailure(QWidget* parent, const QString& what, const QString& why) {
  QMessageBox box(QMessageBox::Warning, "Bilevel Lab", what + "\n\n" + why, QMessageBox::Ok,
                  parent);
  box.setTextFormat(Qt::PlainText);
  box.exec();
}

}  // namespace bilevel
