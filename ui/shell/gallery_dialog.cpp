#include "ui/shell/gallery_dialog.h"

#include <numeric>

#include <QCoreApplication>
#include <QDialogButtonBox>
#include <QKeyEvent>
#include <QLineEdit>
#include <QListWidget>
#include <QMenu>
#include <QPushButton>
#include <QVBoxLayout>

#include "core/methods/solve.h"
#include "core/model/reader.h"
#include "ui/export/picture.h"
#include "ui/panels/card_delegate.h"
#include "ui/qt_text.h"

namespace bilevel {
namespace {

constexpr QSize kThumbnailSize{144, 108};

QString classTitle(ProblemClass problemClass) {
  switch (problemClass) {
    case ProblemClass::Bilevel: return "Bilevel";
    case ProblemClass::SemiInfinite: return "Design centering and semi-infinite";
    case ProblemClass::L1: return "ℓ1";
    default: return "Constrained";
  }
}

/// Null if it cannot be drawn: the card then goes without.
QImage thumbnailOf(const Example& example, const Theme& theme, const std::stop_token& stop) {
  constexpr double kSecondsForEach = 0.5;
  try {
    const Run run = solveAndRecord(readProblem(example.text),
                                   {.method = example.method, .timeLimit = kSecondsForEach}, stop);
    if (stop.stop_requested()) return {};
    return pictureImage(run, {}, 2 * kThumbnailSize, {.theme = theme, .thumbnail = true});
  } catch (const std::exception&) {
    return {};
  }
}

}  // namespace

GalleryDialog::GalleryDialog(QWidget* window)
    : QDialog(window), search_(new QLineEdit(this)), cards_(new QListWidget(this)) {
  constexpr int kCardWidth = 480;
  setWindowTitle("Examples");
  search_->setPlaceholderText("Search by title, class, method or source");
  search_->setClearButtonEnabled(true);
  CardDelegate::installOn(cards_, kCardWidth);
  cards_->setIconSize(kThumbnailSize);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Open | QDialogButtonBox::Cancel, this);
  auto* layout = new QVBoxLayout(this);
  layout->addWidget(search_);
  layout->addWidget(cards_);
  layout->addWidget(buttons);

  connect(search_, &QLineEdit::textChanged, this, &GalleryDialog::filter);
  connect(cards_, &QListWidget::itemDoubleClicked, this, &GalleryDialog::chooseCurrent);
  connect(cards_, &QListWidget::currentRowChanged, this,
          [buttons](int row) { buttons->button(QDialogButtonBox::Open)->setEnabled(row >= 0); });
  connect(buttons, &QDialogButtonBox::accepted, this, &GalleryDialog::chooseCurrent);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
}

void GalleryDialog::fillMenu(QMenu* menu) {
  std::map<ProblemClass, QMenu*> submenus;
  for (const Example& example : gallery()) {
    QMenu*& submenu = submenus[example.problemClass];
    if (submenu == nullptr) submenu = menu->addMenu(classTitle(example.problemClass));
    submenu->addAction(plainMenuText(toQt(example.title)), this,
                       [this, &example] { emit chosen(example); });
  }
}

void GalleryDialog::showEvent(QShowEvent* event) {
  QDialog::showEvent(event);
  if (cards_->count() == 0 || thumbnailsAreDark_ != CurrentTheme::get().dark) addCards();
  search_->setFocus();
  search_->selectAll();
  filter(search_->text());
}

void GalleryDialog::hideEvent(QHideEvent* event) {
  QDialog::hideEvent(event);
  worker_.abandon();
}

void GalleryDialog::keyPressEvent(QKeyEvent* event) {
  if (event->key() == Qt::Key_Down && search_->hasFocus()) return cards_->setFocus();
  QDialog::keyPressEvent(event);
}

void GalleryDialog::addCards() {
  cards_->clear();
  for (const Example& example : gallery()) {
    auto* card = new QListWidgetItem(toQt(example.title), cards_);
    card->setData(CardDelegate::kBodyRole, toQt(example.notice));
    card->setData(CardDelegate::kFootRole, toQt(className(example.problemClass)) + " · " +
                                               toQt(example.method + " · " + example.source));
  }
  thumbnailsAreDark_ = CurrentTheme::get().dark;
  undrawn_.resize(gallery().size());
  std::iota(undrawn_.begin(), undrawn_.end(), 0);
}

void GalleryDialog::filter(const QString& query) {
  const QStringList words = query.split(' ', Qt::SkipEmptyParts);
  int firstMatch = -1;
  for (int row = cards_->count() - 1; row >= 0; --row) {
    const Example& example = gallery()[row];
    QListWidgetItem* card = cards_->item(row);
    const QString about = QStringList{toQt(example.name), card->text(), toQt(example.notice),
                                      classTitle(example.problemClass),
                                      card->data(CardDelegate::kFootRole).toString()}
                              .join(' ');
    card->setHidden(!std::ranges::all_of(
        words, [&](const QString& word) { return about.contains(word, Qt::CaseInsensitive); }));
    if (!card->isHidden()) firstMatch = row;
  }
  cards_->setCurrentRow(firstMatch);
  drawThumbnails();
}

void GalleryDialog::chooseCurrent() {
  if (cards_->currentRow() < 0) return;
  accept();
  emit chosen(gallery()[cards_->currentRow()]);
}

void GalleryDialog::drawThumbnails() {
  std::vector<int> rows;
  std::ranges::copy_if(undrawn_, std::back_inserter(rows),
                       [this](int row) { return !cards_->item(row)->isHidden(); });
  worker_.start(
      [this, rows, theme = Theme{.dark = thumbnailsAreDark_}](const BackgroundWorker::Job& job) {
        for (const int row : rows) {
          if (job.stop().stop_requested()) return;
          job.post([this, row, image = thumbnailOf(gallery()[row], theme, job.stop())] {
            const QSize size = kThumbnailSize * devicePixelRatioF();
            if (!image.isNull()) {
              cards_->item(row)->setIcon(QPixmap::fromImage(
                  image.scaled(size, Qt::KeepAspectRatio, Qt::SmoothTransformation)));
            }
            std::erase(undrawn_, row);
          });
        }
      });
}

}  // namespace bilevel
