/** Throng, a crowd runtime. This header brings in the whole API; start reading at world.h. */
#ifndef THRONG_THRONG_H
#define THRONG_THRONG_H

#include "throng/audit.h"
#include "throng/behaviour.h"
#include "throng/character.h"
#include "throng/crowd.h"
#include "throng/distribution.h"
#include "throng/field.h"
#include "throng/file.h"
#include "throng/flow.h"
#include "throng/gait.h"
#include "throng/goal.h"
#include "throng/gpu.h"
#include "throng/journey.h"
#include "throng/limits.h"
#include "throng/mesh.h"
#include "throng/place.h"
#include "throng/playback.h"
#include "throng/query.h"
#include "throng/quote.h"
#include "throng/record.h"
#include "throng/replay.h"
#include "throng/route.h"
#include "throng/routine.h"
#include "throng/snapshot.h"
#include "throng/stuck.h"
#include "throng/survey.h"
#include "throng/tracks.h"
#include "throng/world.h"

#endif
