// Forward substitution for a panel of rows x: x[j] = (x[j] - sum over k < j of x[k] L[j][k]) / L[j][j].
// A Cholesky factor's own rows are found so too.
#pragma once

#include "gauge.hpp"
#include "vec.hpp"

namespace thz {
namespace {

// A tile of three vectors by so many columns fills the registers.
constexpr int kTileVectors = 3, kTileColumns = kVectorBytes == 64 ? 8 : 4;

// Takes the columns from `first` up to `column` out of the tile's, of which the last real one is `last`.
// L[j][k] is row_of(j)[k * per_column].
template <class Row>
THZ_INLINE void reduce_tile(const Row& row_of, Index per_column, Index first, Index column, Index last, double* panel) {
    using V = Vec<double>;
    constexpr int W = kWidth<double>;
    const double* rows[kTileColumns];
    THZ_UNROLL
    for (int j = 0; j < kTileColumns; ++j) rows[j] = row_of(lesser(column + j, last));
    for (double* lanes = panel; lanes != panel + kPanelRows; lanes += kTileVectors * W) {
        V sums[kTileColumns][kTileVectors] = {};
        for (Index k = first; k < column; ++k) {
            V x[kTileVectors];
            THZ_UNROLL
            for (int v = 0; v < kTileVectors; ++v) x[v] = load<V>(lanes + k * kPanelRows + v * W);
            THZ_UNROLL
            for (int j = 0; j < kTileColumns; ++j) {
                THZ_UNROLL
                for (int v = 0; v < kTileVectors; ++v) sums[j][v] += x[v] * rows[j][k * per_column];
            }
        }
        THZ_UNROLL
        for (int j = 0; j < kTileColumns; ++j) {
            THZ_UNROLL
            for (int v = 0; v < kTileVectors; ++v) {
                double* to = lanes + (column + j) * kPanelRows + v * W;
                store(to, load<V>(to) - sums[j][v]);
            }
        }
    }
}

// Finishes column j of a tile that starts at `column`. `row[k * per_column]` is L[j][k].
THZ_INLINE void finish_column(const double* row, Index per_column, Index column, Index j, double scale, double* panel) {
    using V = Vec<double>;
    THZ_UNROLL
    for (int lane = 0; lane < kPanelRows; lane += kWidth<double>) {
        V x = load<V>(panel + j * kPanelRows + lane);
        for (Index k = column; k < j; ++k) x -= load<V>(panel + k * kPanelRows + lane) * row[k * per_column];
        store(panel + j * kPanelRows + lane, x * scale);
    }
}

void solve_panel(const double* lower, Index size, Index first, Index begin, Index end, double* panel) {
    for (Index column = begin; column < end; column += kTileColumns) {
        reduce_tile([=](Index j) { return lower + j * size; }, 1, first, column, end - 1, panel);
        for (Index j = column; j < lesser(end, column + kTileColumns); ++j)
            finish_column(lower + j * size, 1, column, j, 1 / lower[j * size + j], panel);
    }
}

bool close_panel(Index begin, Index end, double* panel) {
    for (Index column = begin; column < end; column += kTileColumns) {
        reduce_tile([=](Index j) { return panel + (j - begin); }, kPanelRows, 0, column, end - 1, panel);
        for (Index j = column; j < lesser(end, column + kTileColumns); ++j) {
            double* values = panel + j * kPanelRows;
            finish_column(panel + (j - begin), kPanelRows, column, j, 1, panel);
            if (!(values[j - begin] > 0)) return false;
            const double scale = 1 / __builtin_sqrt(values[j - begin]);
            for (Index lane = 0; lane < kPanelRows; ++lane) values[lane] *= lane < j - begin ? 0 : scale;
        }
    }
    return true;
}

}  // namespace
}  // namespace thz
