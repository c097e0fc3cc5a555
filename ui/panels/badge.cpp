#include "ui/panels/badge.h"

#include "core/trace/shown_values.h"
#include "ui/qt_text.h"
#include "ui/theme.h"

namespace bilevel {

Badge::Badge(const QString& name, QWidget* parent) : QLabel(parent) {
  setObjectName(name);
  setTextFormat(Qt::PlainText);
}

void Badge::display(const std::optional<Claim>& claim) {
  setVisible(claim.has_value());
  if (!claim) return;
  const Theme& theme = CurrentTheme::get();
  setText(claim->words);
  setToolTip(plainToolTip(claim->explanation));
  const QString look =
      QString("QLabel#%1 { color: %2; background: %3; border-radius: 4px; padding: 3px 6px }")
          .arg(objectName(), claim->colour.name(), theme.tint(claim->colour, 0.12).name());
  if (styleSheet() != look) setStyleSheet(look);
  // A style sheet cuts a widget off from the program's font.
  if (font() != theme.font()) setFont(theme.font());
}

std::optional<Badge::Claim> claimOfCheck(const Problem& problem, const CheckReport& check) {
  if (!check.passed || (!problem.follower && problem.forAlls.empty())) return std::nullopt;
  const Theme& theme = CurrentTheme::get();
  const bool areSeveral = problem.followers().size() > 1;
  const QString subject = areSeveral         ? "Followers: best replies"
                          : problem.follower ? "Follower: best reply"
                                             : "Requirements";
  const QString counterexample = areSeveral         ? "better reply for any follower"
                                 : problem.follower ? "better reply for the follower"
                                                    : "point at which a requirement fails";
  if (check.level == CheckLevel::Proved) {
    return Badge::Claim{subject + " proved",
                        "Bounds over the whole set show that there is no " + counterexample + ".",
                        theme.good()};
  }
  return Badge::Claim{subject + " sampled, not proved",
                      "A search found no " + counterexample + ", but one may have escaped it.",
                      theme.warning()};
}

std::optional<Badge::Claim> claimOfStanding(const Problem& problem, const Result& result,
                                            bool isProving) {
  if (!result.check || !result.check->passed || result.status == Status::Unbounded ||
      result.status == Status::Infeasible)
    return std::nullopt;
  const Theme& theme = CurrentTheme::get();
  const Standing& standing = result.standing;
  Badge::Claim claim{toQt(standingInWords(result)), toQt(standing.explanation), theme.accent()};
  if (standing.optimality != Optimality::Open) {
    claim.colour = standing.optimality == Optimality::Global ? theme.good() : theme.warning();
  } else if (isProving) {
    claim = {"proving…", "A search is finding out whether any point is better. Stop ends it.",
             theme.muted()};
  } else if (standing.explanation.empty()) {
    claim.explanation = "No better point is known, but there may be one.";
  }
  claim.words = problem.follower ? "Leader: " + claim.words : withCapital(claim.words);
  return claim;
}

}  // namespace bilevel
