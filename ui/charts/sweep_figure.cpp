#include "ui/charts/sweep_figure.h"

#include <algorithm>
#include <utility>

#include "core/io/file_io.h"
#include "core/sweep/sweep_text.h"
#include "ui/charts/sweep_chart.h"
#include "ui/plots/scene.h"

namespace bilevel {

Drawing sweepDrawing(std::shared_ptr<const Sweep> sweep, const Theme& theme) {
  return [sweep = std::move(sweep), theme](QCPPainter& painter, QSize size) {
    constexpr int kMostListed = 8;
    const int margin = qRound(12 * theme.scale);
    const int line = QFontMetrics(theme.font()).lineSpacing();
    const QRect page = QRect({}, size).adjusted(margin, margin / 2, -margin, -margin / 2);
    painter.fillRect(QRect({}, size), theme.ground());

    QFont heading = theme.font(1.25);
    heading.setBold(true);
    const int top = sweep->title.empty() ? 0 : page.top() + QFontMetrics(heading).lineSpacing();
    painter.setFont(heading);
    painter.setPen(theme.ink());
    painter.drawText(
        page, Qt::AlignTop | Qt::TextSingleLine,
        QFontMetrics(heading).elidedText(plainText(sweep->title), Qt::ElideRight, page.width()));

    // The words take a third of the height at most, and the standing is the last to go.
    SweepChart chart;
    QString words;
    int height = 0;
    painter.setFont(theme.font());
    for (int listed = kMostListed; listed >= 0; --listed) {
      chart.setSweep(sweep, theme, {size.width(), size.height() - top - height});
      QStringList lines = listed > 1 ? changesInWords(*sweep, listed) : QStringList();
      lines << (plainText(describeSweep(*sweep)) + " " + chart.omission()).trimmed();
      for (QString& each : lines) each = plainText(each.toStdString());
      words = lines.join('\n');
      height = painter.boundingRect(page, Qt::TextWordWrap, words).height() + line / 2;
      if (height <= size.height() / 3) break;
    }
    height = std::min(height, size.height() / 3);
    painter.drawText(page.adjusted(0, page.height() - height + line / 2, 0, margin / 2),
                     Qt::TextWordWrap, words);

    painter.save();
    painter.translate(0, top);
    chart.toPainter(&painter, size.width(), std::max(1, page.bottom() - height - top));
    painter.restore();
  };
}

void writeSweep(const std::filesystem::path& path, std::shared_ptr<const Sweep> sweep, QSize size,
                const Theme& theme) {
  if (lowerCaseExtension(path) == "csv") return writeFileAtomically(path, sweepCsv(*sweep));
  const QString title = plainText(sweep->title);
  writeDrawing(path, sweepDrawing(std::move(sweep), theme), size, title);
}

}  // namespace bilevel
