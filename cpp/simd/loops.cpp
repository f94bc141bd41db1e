// Compiled once for each instruction set, which THZ_ISA names.
#include "axes.hpp"
#include "beam.hpp"
#include "couplings.hpp"
#include "crossings.hpp"
#include "fbp.hpp"
#include "features.hpp"
#include "footprints.hpp"
#include "gridding.hpp"
#include "panels.hpp"
#include "snell.hpp"
#include "strips.hpp"
#include "turns.hpp"
#include "waveform.hpp"

namespace thz::THZ_ISA {

template <class T>
constexpr FourierLoops<T> kFourier{
    kWidth<T>,       analyse_rows<T>, synthesise_rows<T>, analyse_columns<T>, synthesise_columns<T>,
    sample_lines<T>, spread_lines<T>,
};

template <class T>
constexpr Loops<T> kLoops{
    kWidth<T>,       project_turns<T>, spread_turns<T>, project_strips<T>, spread_strips<T>,
    filter_views<T>, smear_views<T>,   multiply<T>,     absorb<T>,         emit<T>,
    collect<T>,      measure<T>,       kFourier<T>,
};

extern const LoopTable table;
const LoopTable table{
    kLoops<float>, kLoops<double>, {rank_runs, try_runs, refract}, {solve_panel, close_panel, add_footprint}, couple};

}  // namespace thz::THZ_ISA
