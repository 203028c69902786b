/* The core as one translation unit. Compile this file; it includes the sources in the folders. */
#ifndef FB_WITH_ADAPTIVE
#define FB_WITH_ADAPTIVE 1
#endif

#ifndef FB_WITH_CLASSIC
#define FB_WITH_CLASSIC 1
#endif

#include "dsp/biquad.c"
#include "dsp/fixed.c"
#include "dsp/numeric.c"
#include "dsp/solve.c"
#include "dsp/tables.c"
#include "dsp/vector.c"

#include "front_end/front_end.c"
#include "front_end/input.c"
#include "front_end/mains.c"

#include "resampler/resampler.c"

#include "stream/output.c"
#include "stream/rate.c"
#include "stream/stream.c"
#include "stream/version.c"

#if FB_WITH_ADAPTIVE
#include "adaptive/adaptive.c"
#include "adaptive/cancel.c"
#include "adaptive/evidence.c"
#include "adaptive/filter.c"
#include "adaptive/follow.c"
#include "adaptive/gate.c"
#include "adaptive/maternal.c"
#include "adaptive/mother.c"
#include "adaptive/noise.c"
#include "adaptive/path.c"
#include "adaptive/peaks.c"
#include "adaptive/report.c"
#include "adaptive/search.c"
#include "adaptive/shape.c"
#endif

/* The classic method's kernels are public, with or without the method. */
#include "classic/decision.c"
#include "classic/kernels.c"
#include "classic/linear.c"
#include "classic/nonlinear.c"
#include "classic/template.c"

#if FB_WITH_CLASSIC
#include "classic/classic.c"
#include "classic/gate.c"
#endif
