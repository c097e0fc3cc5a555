#pragma once

#include <cmath>

#include <QTest>

/// Fails the test, showing both numbers, unless they are within `tolerance`. NaN always fails.
#define VERIFY_NEAR(actual, expected, tolerance)                                              \
  do {                                                                                        \
    const double nearActual = (actual);                                                       \
    const double nearExpected = (expected);                                                   \
    QVERIFY2(std::abs(nearActual - nearExpected) <= (tolerance),                              \
             qPrintable(QString::asprintf("%s is %.15g, expected %.15g", #actual, nearActual, \
                                          nearExpected)));                                    \
  } while (false)
