#pragma once

#include <QString>

#include "core/model/input_error.h"

namespace bilevel {

/// The InputError that `action` throws, as "LINE:COLUMN: cause", or "no error".
template <class Action>
QString errorOf(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return QString("%1:%2: ").arg(error.span().line).arg(error.span().column) + error.what();
  }
  return "no error";
}

}  // namespace bilevel

/// Verifies that the text `whole` holds `part`, and shows it if not.
#define VERIFY_CONTAINS(whole, part)                                        \
  do {                                                                      \
    const QString& shownWhole = (whole);                                    \
    QVERIFY2(shownWhole.contains(part), qPrintable(shownWhole.left(2000))); \
  } while (false)
