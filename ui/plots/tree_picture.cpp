#include "ui/plots/tree_picture.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <QFontMetricsF>
#include <QPainter>

#include "core/trace/node_tree.h"
#include "core/trace/search_tally.h"
#include "ui/plots/mark_painter.h"
#include "ui/plots/scene.h"

namespace bilevel {
namespace {

// In pixels at the usual scale.
constexpr double kTreeMargin = 8;
constexpr double kLargestNode = 7;
constexpr double kSmallestNode = 1.5;
constexpr double kLegendSample = 17;
constexpr double kTreeType = 0.9;

void drawNodeSymbol(QPainter& painter, NodeFate fate, QPointF at, double radius,
                    const Theme& theme) {
  const QColor colour = fateColour(fate, theme);
  const bool isSplit = fate == NodeFate::Branched;
  const double line = std::min(1.4 * theme.scale, radius / 2);
  painter.setPen(isSplit || fate == NodeFate::Unresolved ? QPen(colour, line) : QPen(Qt::NoPen));
  painter.setBrush(isSplit ? theme.ground() : colour);
  const Symbol symbol = fateSymbol(fate);
  const bool isPointed = symbol == Symbol::Diamond || symbol == Symbol::Triangle;
  drawSymbol(painter, symbol, at, (isPointed ? 1.2 : 0.85) * radius);
}

void drawIncumbentStar(QPainter& painter, QPointF at, double radius, const Theme& theme) {
  painter.setPen(Qt::NoPen);
  painter.setBrush(theme.path());
  drawSymbol(painter, Symbol::Star, at, radius);
}

}  // namespace

TreePicture::TreePicture(std::span<const Step> steps) {
  const NodeTree tree(steps);
  const TreeLayout layout(tree);
  leaves_ = layout.columns;
  levels_ = layout.rows;
  leftOut_ = SearchTally(steps).omitted;
  std::vector<int> drawn(tree.entries.size(), -1);
  for (std::size_t i = 0; i < tree.entries.size(); ++i) {
    const NodeTree::Entry& entry = tree.entries[i];
    const auto& place = layout.places[i];
    if (!place) {
      ++leftOut_;
      continue;
    }
    drawn[i] = static_cast<int>(nodes_.size());
    const double value = steps[entry.step].objective;
    nodes_.push_back(
        {entry.step,
         entry.parent < 0 ? -1 : drawn[entry.parent],
         {(place->column + 0.5) / leaves_, (place->row + 0.5) / levels_},
         entry.node->fate,
         !std::isnan(value) && entry.step > 0 && value != steps[entry.step - 1].objective,
         plainText(entry.node->branch)});
  }
}

std::vector<TreePicture::LegendEntry> TreePicture::legend(int width, const Theme& theme) const {
  const QFontMetricsF metrics(theme.font(kTreeType));
  const double gap = kTreeMargin * theme.scale;
  std::vector<LegendEntry> entries;
  QPointF next(gap, 0);
  const auto add = [&](LegendEntry entry) {
    const double sample = entry.fate || entry.isStar ? kLegendSample * theme.scale : 0;
    const QSizeF room(sample + metrics.horizontalAdvance(entry.text),
                      metrics.height() + theme.scale);
    if (next.x() > gap && next.x() + room.width() > width) next = {gap, next.y() + room.height()};
    entry.rect = {next, room};
    next.rx() += room.width() + gap;
    entries.push_back(std::move(entry));
  };
  std::set<NodeFate> fates;
  for (const Node& node : nodes_) fates.insert(node.fate);
  for (const NodeFate fate : fates)
    add({.text = plainText(std::string(fateInWords(fate))), .fate = fate});
  if (std::ranges::any_of(nodes_, &Node::improves)) add({.text = "new incumbent", .isStar = true});
  if (leftOut_ > 0) {
    add({.text = QString("%1 of %2 nodes are not drawn.")
                     .arg(leftOut_)
                     .arg(leftOut_ + std::ssize(nodes_))});
  }
  return entries;
}

QRectF TreePicture::stage(QSize size, const Theme& theme) const {
  const std::vector<LegendEntry> entries = legend(size.width(), theme);
  const double margin = kTreeMargin * theme.scale;
  const double foot = entries.empty() ? 0 : entries.back().rect.bottom() + margin / 2;
  return {margin, margin, std::max(1.0, size.width() - 2 * margin),
          std::max(1.0, size.height() - 2 * margin - foot)};
}

std::optional<QPointF> TreePicture::placeOf(int step) const {
  const auto node = std::ranges::lower_bound(nodes_, step, {}, &Node::step);
  return node != nodes_.end() && node->step == step ? std::optional(node->place) : std::nullopt;
}

QPointF TreePicture::pixelOf(QPointF place, const QRectF& stage, const Look& look) {
  return {stage.left() + (place.x() - look.seen.left()) / look.seen.width() * stage.width(),
          stage.top() + (place.y() - look.seen.top()) / look.seen.height() * stage.height()};
}

std::optional<int> TreePicture::stepAt(QPointF pixel, QSize size, const Look& look) const {
  const QRectF room = stage(size, look.theme);
  std::optional<int> step;
  double nearest = 2 * kLargestNode * look.theme.scale;
  for (const Node& node : nodes_) {
    const double distance = QLineF(pixelOf(node.place, room, look), pixel).length();
    if (distance >= nearest) continue;
    nearest = distance;
    step = node.step;
  }
  return step;
}

class TreePicture::Painting {
 public:
  Painting(const TreePicture& tree, QPainter& painter, QSize size, const Look& look)
      : tree_(tree),
        nodes_(tree.nodes_),
        painter_(painter),
        size_(size),
        look_(look),
        theme_(look.theme),
        stage_(tree.stage(size, look.theme)),
        rowHeight_(stage_.height() / look.seen.height() / std::max(1, tree.levels_)) {
    const double columnWidth = stage_.width() / look.seen.width() / std::max(1, tree.leaves_);
    radius_ = std::clamp(0.45 * std::min(columnWidth, rowHeight_), kSmallestNode * theme_.scale,
                         kLargestNode * theme_.scale);
    const auto selected = std::ranges::find(nodes_, look.selected, &Node::step);
    for (int i = selected == nodes_.end() ? -1 : static_cast<int>(selected - nodes_.begin());
         i >= 0; i = nodes_[i].parent)
      path_.push_back(i);
  }

  void paint() {
    painter_.setRenderHint(QPainter::Antialiasing);
    painter_.fillRect(QRect({}, size_), theme_.ground());
    painter_.setFont(theme_.font(kTreeType));
    paintEdges();
    paintBranches();
    paintNodes();
    paintLegend();
  }

 private:
  [[nodiscard]] QPointF at(int node) const { return pixelOf(nodes_[node].place, stage_, look_); }
  [[nodiscard]] bool isExamined(int node) const { return nodes_[node].step <= look_.selected; }
  [[nodiscard]] QLineF edgeTo(int node) const { return {at(nodes_[node].parent), at(node)}; }

  void paintEdges() {
    QList<QLineF> later;
    QList<QLineF> earlier;
    for (int i = 0; i < std::ssize(nodes_); ++i) {
      if (nodes_[i].parent >= 0) (isExamined(i) ? earlier : later).append(edgeTo(i));
    }
    const double line = std::min(theme_.scale, radius_ / 3);
    painter_.setPen(QPen(theme_.tint(theme_.muted(), 0.2), line));
    painter_.drawLines(later);
    painter_.setPen(QPen(theme_.muted(), line));
    painter_.drawLines(earlier);
    painter_.setPen(QPen(theme_.accent(), 2.2 * theme_.scale));
    for (const int i : path_) {
      if (nodes_[i].parent >= 0) painter_.drawLine(edgeTo(i));
    }
  }

  /// As many labels as fit, those on the way to the selected node first.
  void paintBranches() {
    constexpr std::size_t kMostLabels = 80;
    const QFontMetricsF metrics(painter_.font());
    const double apart = theme_.scale;
    std::vector<QRectF> taken;
    const auto label = [&](int node, const QColor& colour) {
      const QString& text = nodes_[node].branch;
      if (nodes_[node].parent < 0 || text.isEmpty() || taken.size() >= kMostLabels) return;
      const QLineF edge = edgeTo(node);
      if (!stage_.contains(edge.center())) return;
      QRectF rect(0, 0, metrics.horizontalAdvance(text) + 4, metrics.ascent() + 1);
      rect.moveCenter(edge.center());
      // Siblings' labels keep to their own sides of the parent.
      if (edge.dx() < 0) rect.moveRight(std::min(rect.right(), edge.x1() - 2 * apart));
      if (edge.dx() > 0) rect.moveLeft(std::max(rect.left(), edge.x1() + 2 * apart));
      rect.moveLeft(std::max(0.0, std::min(rect.left(), size_.width() - rect.width())));
      if (std::ranges::any_of(taken, [&](const QRectF& other) {
            return other.intersects(rect.adjusted(-apart, 0, apart, 0));
          }))
        return;
      taken.push_back(rect);
      painter_.fillRect(rect, translucent(theme_.ground(), 0.85));
      painter_.setPen(colour);
      painter_.drawText(rect, Qt::AlignCenter | Qt::TextDontClip, text);
    };
    if (rowHeight_ < metrics.ascent() + 2 * radius_) return;
    for (const int i : path_) label(i, theme_.accent());
    // In a crowd, nobody could tell which edge a label belongs to.
    if (radius_ < kLargestNode * theme_.scale) return;
    for (int i = 0; i < std::ssize(nodes_) && isExamined(i); ++i) label(i, theme_.ink());
  }

  void paintNodes() {
    const QRectF visible = QRectF(QRect({}, size_)).adjusted(-radius_, -radius_, radius_, radius_);
    for (int i = 0; i < std::ssize(nodes_); ++i) {
      if (!visible.contains(at(i))) continue;
      if (isExamined(i)) {
        drawNodeSymbol(painter_, nodes_[i].fate, at(i), radius_, theme_);
      } else {
        painter_.setPen(Qt::NoPen);
        painter_.setBrush(theme_.tint(theme_.muted(), 0.3));
        painter_.drawEllipse(at(i), radius_ / 2, radius_ / 2);
      }
    }
    const double star = 0.9 * kLargestNode * theme_.scale;
    for (int i = 0; i < std::ssize(nodes_) && isExamined(i); ++i) {
      if (nodes_[i].improves)
        drawIncumbentStar(painter_, at(i) + QPointF(radius_ + star, 0), star, theme_);
    }
    if (path_.empty()) return;
    const double ring = radius_ + 4 * theme_.scale;
    painter_.setPen(QPen(theme_.accent(), 2 * theme_.scale));
    painter_.setBrush(Qt::NoBrush);
    painter_.drawEllipse(at(path_.front()), ring, ring);
  }

  void paintLegend() {
    const double top = stage_.bottom() + kTreeMargin * theme_.scale;
    const double sample = kLegendSample * theme_.scale;
    painter_.fillRect(QRectF(0, top, size_.width(), size_.height() - top), theme_.ground());
    for (const LegendEntry& entry : tree_.legend(size_.width(), theme_)) {
      const QRectF rect = entry.rect.translated(0, top);
      const QPointF centre(rect.left() + 0.4 * sample, rect.center().y());
      if (entry.fate) drawNodeSymbol(painter_, *entry.fate, centre, 0.3 * sample, theme_);
      if (entry.isStar) drawIncumbentStar(painter_, centre, 0.36 * sample, theme_);
      painter_.setPen(theme_.ink());
      painter_.drawText(rect, Qt::AlignRight | Qt::AlignVCenter | Qt::TextDontClip, entry.text);
    }
  }

  const TreePicture& tree_;
  const std::vector<Node>& nodes_;
  QPainter& painter_;
  QSize size_;
  const Look& look_;
  const Theme& theme_;
  QRectF stage_;
  double rowHeight_;
  double radius_ = 0;
  std::vector<int> path_;  // from the selected node up to its root
};

void TreePicture::paint(QPainter& painter, QSize size, const Look& look) const {
  Painting(*this, painter, size, look).paint();
}

}  // namespace bilevel
