#include "incidence.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <numeric>

namespace benson {
namespace {

using Lane = Incidence::Lane;
constexpr int lane_words = Incidence::lane_words;
// Beyond this many columns a row's masks would take too much memory.
constexpr int longest_masked_row = 1024;
constexpr int longest_searched_list = 512;

constexpr auto lane_bit = [] {
    std::array<Word, 64> bits{};
    for (int i = 0; i < 64; ++i) bits[i] = Word{1} << i;
    return bits;
}();

Word signature_bit(int column) { return Word{1} << (Word(column) * 0x9E3779B97F4A7C15ULL >> 58); }

int words_for(const Set& columns) { return (count(columns) + 63) / 64; }

// A bit for each of at most 64 `columns` that `row` has; `bits` holds them by column.
Word mask_in(const Set& columns, const std::vector<Word>& bits, const Set& row) {
    Word mask = 0;
    if (row.size() <= 128) {
        for (int column : row) mask |= bits[column];
        return mask;
    }
    for (int column : columns)
        if (std::binary_search(row.begin(), row.end(), column)) mask |= bits[column];
    return mask;
}

// Collects the rows that lack at most `Slack` bits of `own`.
template <int Slack>
int plausible_rows(const std::vector<int>& list, const Word* signatures, Word own, int* out) {
    int plausible = 0;
    for (int row : list) {
        Word missing = own & ~signatures[row];
        for (int k = 0; k < Slack; ++k) missing &= missing - 1;
        out[plausible] = row;
        plausible += missing == 0;
    }
    return plausible;
}

// Counts misses for 512 rows at once, in `Planes` binary digits that overflow after `slack`.
template <int Planes>
BENSON_INLINE void scan_lanes(const Lane* const* columns, int size, int slack, int lanes,
                              std::vector<int>& found) {
    const long long start = (1LL << Planes) - 1 - slack;
    for (int lane = 0; lane < lanes; ++lane) {
        Word digits[Planes][lane_words], dead[lane_words] = {};
        for (int p = 0; p < Planes; ++p)
            for (int w = 0; w < lane_words; ++w) digits[p][w] = start >> p & 1 ? ~Word{0} : 0;
        Word all_dead = 0;
        for (int k = 0; k < size && ~all_dead;) {
            for (const int end = std::min(size, std::max(k, slack) + 4); k < end; ++k) {
                const Word* column = columns[k][lane].words;
#pragma omp simd
                for (int w = 0; w < lane_words; ++w) {
                    Word carry = ~column[w];
                    for (int p = 0; p < Planes; ++p) {
                        const Word digit = digits[p][w];
                        digits[p][w] = digit ^ carry;
                        carry &= digit;
                    }
                    dead[w] |= carry;
                }
            }
            all_dead = ~Word{0};
            for (int w = 0; w < lane_words; ++w) all_dead &= dead[w];
        }
        if (!~all_dead) continue;
        int rows[Incidence::lane_rows], hits = 0;
        for (int w = 0; w < lane_words; ++w)
            for (Word left = ~dead[w]; left; left &= left - 1)
                rows[hits++] = (lane * lane_words + w) * 64 + lowest_bit(left);
        found.insert(found.end(), rows, rows + hits);
    }
}

BENSON_VECTORISED void scan(const Lane* const* columns, int size, int slack, int lanes,
                            std::vector<int>& found) {
    if (slack < 2)
        scan_lanes<1>(columns, size, slack, lanes, found);
    else if (slack < 4)
        scan_lanes<2>(columns, size, slack, lanes, found);
    else if (slack < 8)
        scan_lanes<3>(columns, size, slack, lanes, found);
    else if (slack < 16)
        scan_lanes<4>(columns, size, slack, lanes, found);
    else if (slack < 64)
        scan_lanes<6>(columns, size, slack, lanes, found);
    else if (slack < 1024)
        scan_lanes<10>(columns, size, slack, lanes, found);
    else
        scan_lanes<31>(columns, size, slack, lanes, found);
}

BENSON_INLINE bool covered(const Word* mask, const std::vector<Word>& maximal, int words) {
    const int size = count(maximal);
    if (words == 1) {
        for (int begin = 0; begin < size; begin += 16) {
            Word hit = 0;
            for (int k = begin, end = std::min(size, begin + 16); k < end; ++k)
                hit |= static_cast<Word>((mask[0] & ~maximal[k]) == 0);
            if (hit) return true;
        }
        return false;
    }
    for (int k = 0; k < size; k += words) {
        int w = 0;
        while (w < words && !(mask[w] & ~maximal[k + w])) ++w;
        if (w == words) return true;
    }
    return false;
}

// Two generators span an edge exactly when no third lies on all the constraints they share.
// Taking the candidates by falling size, each needs testing only against the edges so far.
BENSON_VECTORISED bool keep_maximal(int row, int size, int words, Incidence::Search& search,
                                    std::vector<int>& out) {
    const int candidates = count(search.found);
    search.sizes.resize(candidates);
    search.order.assign(size + 2, 0);
    for (int k = 0; k < candidates; ++k) {
        int misses = size;
        for (int w = 0; w < words; ++w)
            misses -= bit_count(search.masks[std::size_t(k) * words + w]);
        search.sizes[k] = misses;
        ++search.order[misses + 1];
    }
    const bool only_itself_has_all = search.order[1] == 1;
    std::partial_sum(search.order.begin(), search.order.end(), search.order.begin());
    search.by_size.resize(candidates);
    for (int k = 0; k < candidates; ++k) search.by_size[search.order[search.sizes[k]]++] = k;
    search.maximal.clear();
    for (int k : search.by_size) {
        const Word* mask = search.masks.data() + std::size_t(k) * words;
        if (search.found[k] == row || covered(mask, search.maximal, words)) continue;
        for (int w = 0; w < words; ++w) search.maximal.push_back(mask[w]);
        out.push_back(search.found[k]);
    }
    return only_itself_has_all;
}

// The same test for just the candidates in `search.touched`, where mask_of(k) is within `own`.
// What each candidate lacks is folded into one word, so that nearly all can be passed over, many
// at a time, as lacking something that the tested one has.
template <class MaskOf>
BENSON_INLINE void keep_uncovered(int row, const Word* own, int words, MaskOf mask_of,
                                  Incidence::Search& search, std::vector<int>& out) {
    constexpr int block = 32;
    const int candidates = count(search.found);
    search.maximal.resize(candidates + block);
    Word* lacks = search.maximal.data();
    std::fill_n(lacks + candidates, block, ~Word{0});
    for (int k = 0; k < candidates; ++k) {
        const Word* mask = mask_of(k);
        Word folded = 0;
        for (int w = 0; w < words; ++w) folded |= own[w] & ~mask[w];
        lacks[k] = search.found[k] == row ? ~Word{0} : folded;
    }
    for (int k : search.touched) {
        const Word has = ~std::exchange(lacks[k], ~Word{0});
        const auto covers = [&](int other) {
            if (lacks[other] & has || other >= candidates || other == k ||
                search.found[other] == row)
                return false;
            Word uncovered = 0;
            for (int w = 0; w < words; ++w)
                uncovered |= own[w] & mask_of(k)[w] & ~mask_of(other)[w];
            return !uncovered;
        };
        bool is_covered = false;
        for (int begin = 0; begin < candidates && !is_covered; begin += block) {
            Word hits = 0;
#pragma omp simd reduction(| : hits)
            for (int i = 0; i < block; ++i) hits |= (lacks[begin + i] & has) == 0 ? lane_bit[i] : 0;
            for (; hits && !is_covered; hits &= hits - 1)
                is_covered = covers(begin + lowest_bit(hits));
        }
        // One that is covered need cover no other: what covers it does.
        if (is_covered) continue;
        lacks[k] = ~has;
        out.push_back(search.found[k]);
    }
}

BENSON_VECTORISED void keep_uncovered_patterns(int row, const Word* patterns,
                                               Incidence::Search& search, std::vector<int>& out) {
    constexpr std::size_t words = Incidence::pattern_words;
    const int* found = search.found.data();
    keep_uncovered(
        row, patterns + row * words, words, [=](int k) { return patterns + found[k] * words; },
        search, out);
}

BENSON_VECTORISED void keep_uncovered_masks(int row, int words, Incidence::Search& search,
                                            std::vector<int>& out) {
    const auto mask_of = [masks = search.masks.data(), words](int k) {
        return masks + std::size_t(k) * words;
    };
    const auto itself = std::find(search.found.begin(), search.found.end(), row);
    keep_uncovered(row, mask_of(static_cast<int>(itself - search.found.begin())), words, mask_of,
                   search, out);
}

}  // namespace

void intersect(const Set& a, const Set& b, Set& common) {
    if (a.size() > b.size()) return intersect(b, a, common);
    common.clear();
    if (b.size() < 16 * a.size()) {
        std::set_intersection(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(common));
        return;
    }
    for (int item : a)
        if (std::binary_search(b.begin(), b.end(), item)) common.push_back(item);
}

int Incidence::add_column() {
    lengths_.push_back(0);
    if (bitmaps_)
        bits_.emplace_back(lane_count_);
    else
        lists_.emplace_back();
    return count(lengths_) - 1;
}

void Incidence::insert(int row, Set columns) {
    if (row >= capacity()) {
        rows_.resize(row + 1);
        alive_.resize(row + 1);
        signatures_.resize(row + 1);
        if (has_patterns()) patterns_.resize(rows_.size() * pattern_words);
    }
    if (row >= lane_count_ * lane_rows) {
        lane_count_ = row / lane_rows + 1;
        if (bitmaps_ && lane_count_ % 16 == 0) choose_layout();
        for (auto& column : bits_) column.resize(lane_count_);
    }
    for (int column : columns) {
        ++lengths_[column];
        mark(row, column);
    }
    rows_[row] = std::move(columns);
    alive_[row] = 1;
}

void Incidence::append(int row, int column) {
    rows_[row].push_back(column);
    ++lengths_[column];
    mark(row, column);
}

void Incidence::mark(int row, int column) {
    signatures_[row] |= signature_bit(column);
    if (has_patterns())
        patterns_[std::size_t(row) * pattern_words + column / 64] |= Word{1} << column % 64;
    if (bitmaps_) {
        bits_[column][row / lane_rows].words[row % lane_rows / 64] |= Word{1} << row % 64;
        return;
    }
    auto& list = lists_[column];
    list.push_back(row);
    if (count(list) <= longest_searched_list) return;
    auto& places = places_[column];
    for (int k = count(places); k < count(list); ++k) places[list[k]] = k;
}

void Incidence::unlist(int row, int column) {
    auto& list = lists_[column];
    const auto indexed =
        count(list) >= longest_searched_list / 2 ? places_.find(column) : places_.end();
    if (indexed == places_.end()) {
        *std::find(list.rbegin(), list.rend(), row) = list.back();
    } else {
        auto& places = indexed->second;
        for (int k = count(places); k < count(list); ++k) places[list[k]] = k;
        const int place = places[row];
        places[list[place] = list.back()] = place;
        places.erase(row);
        if (count(list) == longest_searched_list / 2) places_.erase(indexed);
    }
    list.pop_back();
}

void Incidence::erase(int row) {
    for (int column : rows_[row]) {
        --lengths_[column];
        if (bitmaps_) {
            bits_[column][row / lane_rows].words[row % lane_rows / 64] &= ~(Word{1} << row % 64);
        } else {
            unlist(row, column);
        }
    }
    if (has_patterns()) std::fill_n(&patterns_[std::size_t(row) * pattern_words], pattern_words, 0);
    signatures_[row] = 0;
    Set().swap(rows_[row]);
    alive_[row] = 0;
}

void Incidence::choose_layout() {
    // A query reads every lane of each column, but only the shortest lists; so a few very long
    // columns must not decide.
    const double lane_cost = 4.0 * lane_count_;
    double entries = 0, in_long_columns = 0;
    for (int length : lengths_) {
        entries += length;
        if (length > lane_cost) in_long_columns += length;
    }
    const double bytes = 64.0 * lane_count_ * count(lengths_);
    const bool affordable = bytes < 1e6 + 200 * entries;
    const bool wanted = affordable && in_long_columns >= (bitmaps_ ? 0.4 : 0.6) * entries;
    if (wanted == bitmaps_) return;
    bitmaps_ = wanted;
    places_.clear();
    lists_.assign(wanted ? 0 : lengths_.size(), {});
    bits_.assign(wanted ? lengths_.size() : 0, std::vector<Lane>(lane_count_));
    for (int row = 0; row < capacity(); ++row)
        for (int column : rows_[row]) mark(row, column);
}

void Incidence::order_by_length(const Set& columns, Search& search) const {
    search.order.resize(columns.size());
    std::iota(search.order.begin(), search.order.end(), 0);
    std::sort(search.order.begin(), search.order.end(),
              [&](int a, int b) { return lengths_[columns[a]] < lengths_[columns[b]]; });
}

void Incidence::sharing(const Set& columns, int need, bool with_masks, Search& search) const {
    search.found.clear();
    if (need > count(columns)) return;
    if (need > 0 && bitmaps_) return sharing_in_bitmaps(columns, need, with_masks, search);
    if (need > 0 && count(columns) <= std::min(need + 3, 64))
        return sharing_nearly_all(columns, need, search);
    if (need > 0) return sharing_in_lists(columns, need, with_masks, search);
    for (int row = 0; row < capacity(); ++row)
        if (alive_[row]) search.found.push_back(row);
    const int words = words_for(columns);
    search.masks.assign(with_masks ? search.found.size() * words : 0, 0);
    for (int i = 0; with_masks && i < count(search.found); ++i)
        for (int k = 0; k < count(columns); ++k) {
            const Set& row = rows_[search.found[i]];
            if (std::binary_search(row.begin(), row.end(), columns[k]))
                search.masks[std::size_t(i) * words + k / 64] |= Word{1} << k % 64;
        }
}

// A row that may miss only a few columns is in one of the shortest few lists. Signatures rule out
// nearly all of their other members.
void Incidence::sharing_nearly_all(const Set& columns, int need, Search& search) const {
    const int size = count(columns), slack = size - need;
    constexpr std::array filters{plausible_rows<0>, plausible_rows<1>, plausible_rows<2>,
                                 plausible_rows<3>};
    Word own = 0, read = 0;
    search.bits.resize(lengths_.size());
    search.tally.resize(rows_.size());
    for (int k = 0; k < size; ++k) {
        own |= signature_bit(columns[k]);
        search.bits[columns[k]] = Word{1} << k;
    }
    int plausible = 0;
    for (int turn = 0; turn <= slack; ++turn) {
        int shortest = -1;
        for (int k = 0; k < size; ++k)
            if (!(read >> k & 1) &&
                (shortest < 0 || lengths_[columns[k]] < lengths_[columns[shortest]]))
                shortest = k;
        read |= Word{1} << shortest;
        const auto& list = lists_[columns[shortest]];
        search.touched.resize(std::max(search.touched.size(), plausible + list.size()));
        // A row that is in none of the earlier lists has used up that much of its slack.
        plausible +=
            filters[slack - turn](list, signatures_.data(), own, search.touched.data() + plausible);
        own = 0;
        for (int k = 0; k < size; ++k) own |= read >> k & 1 ? 0 : signature_bit(columns[k]);
    }
    search.masks.clear();
    for (int t = 0; t < plausible; ++t) {
        const int row = search.touched[t];
        if (std::exchange(search.tally[row], 1)) continue;
        const Word mask = mask_in(columns, search.bits, rows_[row]);
        Word missing = ~mask & ~Word{0} >> (64 - size);
        for (int k = 0; k < slack; ++k) missing &= missing - 1;
        if (missing) continue;
        search.found.push_back(row);
        search.masks.push_back(mask);
    }
    for (int t = 0; t < plausible; ++t) search.tally[search.touched[t]] = 0;
    for (int column : columns) search.bits[column] = 0;
}

void Incidence::sharing_in_lists(const Set& columns, int need, bool with_masks,
                                 Search& search) const {
    const int size = count(columns), words = words_for(columns);
    // A row that is found is in one of any size - need + 1 lists, so very long ones can be
    // passed over and asked about that row alone.
    order_by_length(columns, search);
    int read = 0;
    long long cost = 0;
    for (; read < size; ++read) {
        const int length = lengths_[columns[search.order[read]]];
        if (read > size - need && length > 2 * cost + 32) break;
        cost += length;
    }
    auto& tally = search.tally;
    tally.resize(rows_.size());
    search.touched.resize(std::max<std::size_t>(search.touched.size(), cost + 1));
    int touched = 0;
    for (int k = 0; k < read; ++k)
        for (int row : lists_[columns[search.order[k]]]) {
            search.touched[touched] = row;
            touched += tally[row]++ == 0;
        }
    const auto has_column = [&](int row, int k) {
        return std::binary_search(rows_[row].begin(), rows_[row].end(), columns[search.order[k]]);
    };
    for (int t = 0; t < touched; ++t) {
        const int row = search.touched[t];
        int hits = tally[row];
        tally[row] = 0;
        for (int k = read; hits < need && hits + size - k >= need; ++k) hits += has_column(row, k);
        if (hits >= need) search.found.push_back(row);
    }
    if (!with_masks) return;
    // Mask 0 soaks up the rows that were not found, which saves a branch.
    search.masks.assign((search.found.size() + 1) * words, 0);
    for (int i = 0; i < count(search.found); ++i) tally[search.found[i]] = i + 1;
    for (int k = 0; k < size; ++k) {
        const auto set_bit = [&](int row) {
            search.masks[std::size_t(tally[row]) * words + k / 64] |= Word{1} << k % 64;
        };
        if (k < read)
            for (int row : lists_[columns[search.order[k]]]) set_bit(row);
        else
            for (int row : search.found)
                if (has_column(row, k)) set_bit(row);
    }
    search.masks.erase(search.masks.begin(), search.masks.begin() + words);
    for (int row : search.found) tally[row] = 0;
}

void Incidence::sharing_in_bitmaps(const Set& columns, int need, bool with_masks,
                                   Search& search) const {
    const int size = count(columns);
    // Rare columns first, so that most lanes die early. The newest are the rarest, roughly.
    search.lanes.resize(size);
    const bool by_length = lane_count_ > 64;
    if (by_length) order_by_length(columns, search);
    for (int k = 0; k < size; ++k)
        search.lanes[k] = bits_[columns[by_length ? search.order[k] : size - 1 - k]].data();
    scan(search.lanes.data(), size, size - need, lane_count_, search.found);
    if (with_masks) read_masks(columns, search);
}

// The masks of the rows that sharing_in_bitmaps has just found.
void Incidence::read_masks(const Set& columns, Search& search) const {
    const int size = count(columns);
    search.masks.resize(search.found.size() * words_for(columns));
    Word* mask = search.masks.data();
    for (int found : search.found) {
        const unsigned row = found, lane = row / lane_rows, word = row % lane_rows / 64;
        for (int begin = 0; begin < size; begin += 64) {
            Word bits = 0;
            for (int k = begin, end = std::min(size, begin + 64); k < end; ++k)
                bits += bits + (search.lanes[k][lane].words[word] >> row % 64 & 1);
            *mask++ = bits;
        }
    }
}

bool Incidence::neighbours_on_side(int row, int rank, const signed char* sides, int side,
                                   Search& search, std::vector<int>& out) const {
    const Set& columns = rows_[row];
    const int size = count(columns), first = count(out);
    if (size < rank || size > longest_masked_row || rank < 3 || !bitmaps_) {
        const bool sound = neighbours(row, rank, search, out);
        search.degree = count(out) - first;
        out.erase(
            std::remove_if(out.begin() + first, out.end(), [&](int k) { return sides[k] != side; }),
            out.end());
        return sound;
    }
    sharing(columns, rank - 2, false, search);
    search.degree = count(search.found) - 1;
    search.touched.clear();
    for (int k = 0; k < count(search.found); ++k) {
        const int other = search.found[k];
        if (sides[other] != side) continue;
        if (count(rows_[other]) == rank - 1)
            out.push_back(other);
        else
            search.touched.push_back(k);
    }
    if (search.touched.empty()) return true;
    if (has_patterns()) {
        keep_uncovered_patterns(row, patterns_.data(), search, out);
    } else {
        read_masks(columns, search);
        keep_uncovered_masks(row, words_for(columns), search, out);
    }
    return true;
}

bool Incidence::neighbours(int row, int rank, Search& search, std::vector<int>& out) const {
    const Set& columns = rows_[row];
    const int size = count(columns), need = rank - 2;
    if (size > longest_masked_row) {
        neighbours_by_pairs(row, need, search, out);
        return true;
    }
    // A simple generator's constraints are independent: dropping any one leaves an edge.
    const bool simple = size == rank - 1;
    sharing(columns, need, !simple, search);
    if (!simple) return keep_maximal(row, size, words_for(columns), search, out) && size >= rank;
    for (int other : search.found)
        if (other != row) out.push_back(other);
    return count(search.found) <= rank;
}

void Incidence::neighbours_by_pairs(int row, int need, Search& search,
                                    std::vector<int>& out) const {
    sharing(rows_[row], need, false, search);
    const std::vector<int> candidates = search.found;
    Set common;
    for (int other : candidates) {
        if (other == row) continue;
        intersect(rows_[row], rows_[other], common);
        sharing(common, count(common), false, search);
        if (search.found.size() == 2) out.push_back(other);
    }
}

std::vector<int> maximal_rows(const Incidence& incidence, Watch& watch) {
    Incidence::Search search;
    std::vector<int> kept;
    for (int row = 0; row < incidence.capacity(); ++row) {
        watch.poll();
        incidence.sharing(incidence[row], count(incidence[row]), false, search);
        const auto beats = [&](int other) {
            return other < row || incidence[other].size() > incidence[row].size();
        };
        if (std::none_of(search.found.begin(), search.found.end(), beats)) kept.push_back(row);
    }
    return kept;
}

std::vector<int> edges(const Incidence& incidence, int rank, Watch& watch) {
    Incidence::Search search;
    std::vector<int> pairs, around;
    for (int row = 0; row < incidence.capacity(); ++row) {
        watch.poll();
        around.clear();
        incidence.neighbours(row, rank, search, around);
        std::sort(around.begin(), around.end());
        for (int other : around)
            if (other > row) pairs.insert(pairs.end(), {row, other});
    }
    return pairs;
}

}  // namespace benson
