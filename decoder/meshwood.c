/* The decoder is one translation unit, so that the parts inline into each other. In order:
 *
 *   state      what is known of the mesh so far, its memory, and failing
 *   entropy    one rANS stream, and the adaptive models that read from it
 *   word       the closure of Poulalhon and Schaeffer's word into closed triangulations
 *   faces      from those to the mesh's own faces; seams, and the vertices that they split
 *   plan       the order in which rows of values are coded, and which earlier rows predict each
 *   geometry   what the positions say about attributes
 *   rows       integers, each as its difference from a prediction
 *   arrays     from rows of integers to the values of vertices, faces and corners
 *   order      the numbering that the mesh was given in
 *   file       the container, and the functions of meshwood.h
 *
 * Every decision is made in integers, so no compiler or flag can change a bit. Signed integers are
 * taken to be in two's complement, and to keep their sign when they are shifted right.
 */
#include "meshwood.h"

#include <string.h>

#include "parts/state.c"
#include "parts/entropy.c"
#include "parts/word.c"
#include "parts/faces.c"
#include "parts/plan.c"
#include "parts/geometry.c"
#include "parts/rows.c"
#include "parts/arrays.c"
#include "parts/order.c"
#include "parts/file.c"
