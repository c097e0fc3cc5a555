#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include <QString>

#include "core/model/input_error.h"
#include "core/model/problem.h"
#include "core/point.h"

class QLabel;
class QWidget;

// Qt guesses whether a string is markup. The user's text goes through these, so that it stays text.
namespace bilevel {

QString toQt(std::string_view utf8);
std::filesystem::path toPath(const QString& path);

/// With a true minus sign. Empty for NaN, which in a step means that there is no such number.
QString numberText(double value, int digits = 4);
/// The same for a value of the leader's objective, or of a variable, with more digits where they
/// are needed to tell values apart, and 0 for noise.
QString objectiveText(const Problem& problem, double value, int digits);
QString variableText(const Variable& variable, double value, int digits);
/// "[0, 1]" or "[0, ∞)".
QString rangeText(Range range);
/// "file.opt, line 3, column 5: cause", with as much of the place as is known.
QString errorText(const InputError& error);
QString withCapital(QString text);
/// "1 step", "2 steps".
QString countText(qsizetype count, const QString& noun);

/// A tool tip that shows `text` literally, and wraps.
QString plainToolTip(const QString& text);
/// For a menu or a button, where "&" would mark a shortcut.
QString plainMenuText(QString text);
/// A label that shows its text literally, and wraps.
QLabel* plainLabel(QWidget* parent, const QString& text = {});

/// A modal message that something could not be done.
void showFailure(QWidget* parent, const QString& what, const QString& why);

}  // namespace bilevel
