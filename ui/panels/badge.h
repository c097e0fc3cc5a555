#pragma once

#include <optional>

#include <QLabel>

#include "core/trace/run.h"

namespace bilevel {

/// A few words on a coloured ground, which say how well something is known.
class Badge : public QLabel {
 public:
  struct Claim {
    QString words;
    QString explanation;
    QColor colour;
  };

  Badge(const QString& name, QWidget* parent);

  /// Nothing hides it.
  void display(const std::optional<Claim>& claim);
};

/// Of the follower's reply, or of the requirements. Nothing if there are none, or the check failed.
std::optional<Badge::Claim> claimOfCheck(const Problem& problem, const CheckReport& check);

/// Of the point among all feasible points. Nothing if it is not one of them.
std::optional<Badge::Claim> claimOfStanding(const Problem& problem, const Result& result,
                                            bool isProving);

}  // namespace bilevel
