#include "ui/plots/mark_style.h"

#include <array>

#include "core/trace/run.h"

namespace bilevel {
namespace {

QColor colourOfIndex(const Mark& mark, const Theme& theme, const QColor& otherwise) {
  return mark.index >= 0 ? theme.constraintColour(mark.index) : otherwise;
}

MarkStyle regionStyle(const Mark& mark, const Theme& theme) {
  const bool isContainer = mark.layer == Layer::Container;
  const QColor wash =
      theme.tint(isContainer ? theme.muted() : theme.accent(), theme.dark ? 0.15 : 0.1);
  if (mark.form == Form::Line) return {.colour = theme.tint(theme.accent(), 0.25), .width = 7};
  if (mark.form == Form::Locus) {
    return {.colour = colourOfIndex(mark, theme, theme.muted()),
            .width = 1.2,
            .dashes = Qt::DashLine,
            .combed = mark.shade == 1,  // less for an equality, which has no forbidden side
            .visible = mark.shade > 0};
  }
  return {.colour = colourOfIndex(mark, theme, theme.muted()),
          .width = isContainer ? 1.8 : 1.2,
          .fill = wash};
}

MarkStyle basinStyle(const Mark& mark, const Theme& theme) {
  if (mark.index == kFailedBasin) {
    return {.colour = translucent(theme.bad(), 0.5),
            .fill = theme.tint(theme.bad(), 0.1),
            .hatched = true};
  }
  if (mark.index == kUnfinishedBasin) return {.fill = theme.tint(theme.muted(), 0.22)};
  // The first series colour is that of the path.
  const QColor colour = theme.seriesColour(mark.index + 1);
  return {.colour = colour, .fill = theme.tint(colour, 0.3), .radius = 5};
}

MarkStyle pathStyle(const Mark& mark, const Theme& theme) {
  constexpr std::array kSymbols = {Symbol::Disc, Symbol::Square, Symbol::Diamond, Symbol::Triangle};
  MarkStyle style{.colour = theme.path(), .width = 1.7, .radius = 2.8};
  if (mark.index == kRestoringPhase) {
    style.colour = theme.seriesColour(5);
    style.dashes = Qt::DashLine;
    style.symbol = Symbol::Square;
  } else if (mark.index >= 0) {
    style.colour = theme.seriesColour(mark.index);
    style.symbol = kSymbols[mark.index % kSymbols.size()];
  }
  if (mark.form == Form::Current) style.radius = 4.6;
  if (mark.form == Form::Start) style.radius = 6.5;
  if (mark.form == Form::Edge) style.width = 1.2;
  return style;
}

MarkStyle findingStyle(const Mark& mark, const Theme& theme) {
  if (mark.index == kUnsolvedFinding)
    return {.colour = theme.muted(), .width = 1.5, .symbol = Symbol::Star, .radius = 12};
  switch (static_cast<Finding::Kind>(mark.index)) {
    case Finding::Kind::Best:
      return {.colour = theme.good(), .symbol = Symbol::Star, .radius = 13.5};
    case Finding::Kind::Local:
      return {.colour = theme.warning(), .symbol = Symbol::Diamond, .radius = 7.5};
    case Finding::Kind::Rejected: break;
  }
  return {.colour = theme.bad(), .width = 2.2, .symbol = Symbol::Cross, .radius = 5.5};
}

MarkStyle activeStyle(const Mark& mark, const Theme& theme) {
  const QColor colour = theme.constraintColour(std::max(mark.index, 0));
  switch (mark.form) {
    case Form::Edge: return {.colour = translucent(colour, 0.26), .width = 9};
    case Form::Locus: return {.colour = translucent(colour, 0.55), .width = 0.9};
    case Form::Rings: return {.colour = colour, .width = 2, .radius = 6.5};
    default: return {.colour = translucent(colour, 0.4), .width = 6, .dashes = Qt::DotLine};
  }
}

MarkStyle searchStyle(const Mark& mark, const Theme& theme) {
  // It pales a coloured ground, on which the colour of a fate could not be read.
  if (mark.form == Form::Blank) return {.fill = translucent(theme.ground(), 0.8)};
  if (mark.index == kRelaxedPoint)
    return {.colour = theme.ink(), .width = 1.6, .symbol = Symbol::Square, .radius = 5.5};
  if (mark.index < 0) {
    if (mark.form == Form::Edge) return {.colour = translucent(theme.ink(), 0.3), .width = 19};
    return {.colour = theme.ink(),
            .width = 1.8,
            .dashes = mark.index == kSelectedNodeShadow ? Qt::DashLine : Qt::SolidLine,
            .radius = 12};
  }
  const auto fate = static_cast<NodeFate>(mark.index);
  const QColor colour = fateColour(fate, theme);
  switch (mark.form) {
    case Form::Area:
      // A paler yellow, or over the blue of the feasible set it would turn to grey.
      if (fate == NodeFate::Worse && !theme.dark) return {.fill = translucent(QRgb{0xffd84d}, 0.4)};
      return {.colour = translucent(colour, 0.4),
              .width = 0.8,
              .fill = translucent(colour, fate == NodeFate::NoBestReply ? 0.13 : 0.24),
              .hatched = fate == NodeFate::NoBestReply};
    case Form::Edge: return {.colour = translucent(colour, 0.6), .width = 12};
    case Form::Line: return {.colour = theme.tint(colour, 0.45), .width = 0.7};
    default: return {.colour = colour, .symbol = fateSymbol(fate), .radius = 8};
  }
}

/// What another variant of the problem gives. It lies under the induced region, and shows beside it
/// where the two agree.
MarkStyle companionStyle(const Mark& mark, const Theme& theme) {
  const QColor colour = theme.seriesColour(mark.layer == Layer::Optimistic ? 2 : 4);
  if (mark.index == kCompanionSolution)
    return {.colour = colour, .width = 1.8, .symbol = Symbol::Star, .radius = 16};
  return {.colour = theme.tint(colour, 0.5),
          .width = mark.form != Form::Line           ? 2.4
                   : mark.layer == Layer::Optimistic ? 9
                                                     : 4.5,
          .fill = translucent(colour, 0.15),
          .radius = mark.layer == Layer::Optimistic ? 7.5 : 4.5};
}

MarkStyle latticeStyle(const Mark& mark, const Theme& theme) {
  if (mark.shade == 0)
    return {.colour = translucent(theme.muted(), 0.35), .width = 0.7, .radius = 1.5};
  return {.colour = translucent(theme.ink(), 0.65), .width = 1.3, .radius = 2.6};
}

MarkStyle unscaledStyle(const Mark& mark, const Theme& theme) {
  const QColor ink = theme.ink();
  const QColor accent = theme.accent();
  switch (mark.layer) {
    case Layer::Objective:
      return {.fill = mark.form == Form::Blank ? theme.ground() : bandColour(mark.shade, theme)};
    case Layer::Feasible:
    case Layer::Container: return regionStyle(mark, theme);
    case Layer::Basins: return basinStyle(mark, theme);
    case Layer::Undefined:
      return {.colour = translucent(theme.muted(), 0.4), .width = 0.8, .hatched = true};
    case Layer::Contours:
      return {.colour = translucent(ink, theme.dark ? 0.3 : 0.27), .width = 0.8};
    case Layer::Border:
      return {.colour = translucent(ink, 0.8), .width = 1.3, .dashes = Qt::DashDotLine};
    case Layer::Jumps: return {.colour = translucent(ink, 0.9), .width = 1.8};
    case Layer::Kinks:
      return {.colour = translucent(colourOfIndex(mark, theme, ink), mark.shade), .width = 1.1};
    case Layer::Ghosts:
      return {.colour = translucent(accent, 0.25 + 0.3 * mark.shade), .dashes = Qt::DashLine};
    case Layer::Design:
      return {.colour = accent,
              .width = mark.shade < 1 ? 1 : 2.2,
              .fill = translucent(accent, 0.2 * mark.shade)};
    case Layer::Overhang:
      return {.colour = theme.bad(),
              .width = mark.form == Form::Line ? 2.8 : 0.8,
              .fill = translucent(theme.bad(), 0.3),
              .hatched = true};
    case Layer::LeaderConstraints:
      return {.colour = colourOfIndex(mark, theme, ink),
              .width = 1.4,
              .dashes = Qt::DashLine,
              .combed = mark.form == Form::Locus};
    case Layer::Guides:
      return {.colour = translucent(theme.muted(), 0.8),
              .dashes = mark.form == Form::Line ? Qt::DashDotLine : Qt::SolidLine};
    case Layer::Outline: return {.colour = ink, .width = 1.8, .radius = 3};
    case Layer::Lattice: return latticeStyle(mark, theme);
    case Layer::Optimistic:
    case Layer::Relaxation: return companionStyle(mark, theme);
    case Layer::Responses: {
      const QColor colour = theme.seriesColour(mark.index == 0 ? 2 : 4);
      return {.colour = colour,
              .width = mark.form == Form::Line ? 2.6 : 1.8,
              .dashes = mark.index == 0 ? Qt::SolidLine : Qt::DashLine,
              .fill = translucent(colour, 0.15),
              .symbol = mark.index == 0 ? Symbol::Disc : Symbol::Square,
              .radius = mark.index == 0 ? 4.5 : 3.8};
    }
    case Layer::Kkt:
      return {.colour = ink,
              .width = mark.form == Form::Line ? 2.2 : 1.4,
              .dashes = Qt::DotLine,
              .radius = 3.5};
    case Layer::Reaction:
      return {.colour = accent, .width = 1.6, .fill = translucent(accent, 0.15), .radius = 3};
    case Layer::Induced:
      return {.colour = accent,
              .width = mark.form == Form::Line ? 4.2 : 2,
              .fill = translucent(accent, 0.4),
              .radius = 5};
    case Layer::Graph: return {.colour = colourOfIndex(mark, theme, ink), .width = 1.8};
    case Layer::Data: return {.colour = accent, .radius = 3.4 * mark.shade};
    case Layer::Residuals: return {.colour = accent, .width = 1.2, .radius = 3.2 * mark.shade};
    case Layer::Replies:
      return {.colour = theme.good(), .width = 4, .symbol = Symbol::Diamond, .radius = 9.5};
    case Layer::Search: return searchStyle(mark, theme);
    case Layer::Active: return activeStyle(mark, theme);
    case Layer::Models:
      return {.colour = theme.seriesColour(6),
              .dashes = Qt::DashLine,
              .fill = translucent(theme.seriesColour(6), 0.04)};
    case Layer::TrustRegion:
      return {.colour = theme.path(), .width = 1.1, .fill = translucent(theme.path(), 0.08)};
    case Layer::Trace: return {.colour = ink, .width = 2.6, .radius = 4};
    case Layer::Findings: return findingStyle(mark, theme);
    case Layer::Rejected:
      return {.colour = theme.path(), .width = 1.3, .dashes = Qt::DotLine, .radius = 3.8};
    case Layer::Iterates: return pathStyle(mark, theme);
    case Layer::Arrows: {
      constexpr std::array kSeries = {2, 1, 5, 4};

      return {.colour = mark.index == 0
                            ? ink
                            : theme.seriesColour(kSeries[(mark.index - 1) % kSeries.size()]),
              .width = 1.6};
    }
    case Layer::Indices:
      return {.colour = colourOfIndex(mark, theme, ink),
              .width = mark.form == Form::Line ? 0.7 : 1.4,
              .symbol = Symbol::Diamond,
              .radius = 5};
    case Layer::Contacts: return {.colour = ink, .width = 1.6, .radius = 7};
    case Layer::Degenerate:
      return {.colour = theme.warning(),
              .width = 0.6 + 1.2 * mark.shade,
              .symbol = Symbol::Triangle,
              .radius = 14 * mark.shade};
    case Layer::Counterexample: break;
  }
  return {.colour = theme.bad(),
          .width = 2,
          .dashes = Qt::DashLine,
          .symbol = mark.form == Form::Dots ? Symbol::Cross : Symbol::Disc,
          .radius = 7};
}

}  // namespace

QPen MarkStyle::pen() const {
  QPen line(colour, width, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin);
  if (dashes == Qt::DotLine) line.setDashPattern({0.01, 2.3});
  if (dashes == Qt::DashLine) line.setDashPattern({4, 3.2});
  if (dashes == Qt::DashDotLine) line.setDashPattern({6, 2.8, 0.3, 2.8});
  return line;
}

MarkStyle styleOf(const Mark& mark, const Theme& theme) {
  MarkStyle style = unscaledStyle(mark, theme);
  style.width *= theme.scale;
  style.radius *= theme.scale;
  return style;
}

QColor fateColour(NodeFate fate, const Theme& theme) {
  switch (fate) {
    case NodeFate::Branched: return theme.ink();
    case NodeFate::Infeasible: return theme.muted();
    case NodeFate::NoBestReply: return theme.seriesColour(2);
    case NodeFate::Worse: return {theme.dark ? QRgb{0xe6c84f} : QRgb{0xd9a300}};
    case NodeFate::Solved: return theme.good();
    case NodeFate::Unresolved: break;
  }
  return theme.bad();
}

Symbol fateSymbol(NodeFate fate) {
  switch (fate) {
    case NodeFate::Infeasible: return Symbol::Square;
    case NodeFate::NoBestReply: return Symbol::Diamond;
    case NodeFate::Worse: return Symbol::Triangle;
    case NodeFate::Unresolved: return Symbol::Cross;
    default: return Symbol::Disc;
  }
}

QColor bandColour(double shade, const Theme& theme) {
  return theme.tint(Theme::mapColour(shade), theme.dark ? 0.5 : 0.45);
}

}  // namespace bilevel
