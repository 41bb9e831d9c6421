/** Every options struct is described once, by a schema. The library takes defaults, checks, copies and snapshots from
 *  it; a binding takes parsing, reloading and its reference from it, and so needs no code for a new option. */
#ifndef THRONG_SCHEMA_H
#define THRONG_SCHEMA_H

#include "throng/base.h"

/** A normal distribution, cut off at two standard deviations. */
typedef struct throng_spread {
    double mean, sd;
} throng_spread;

typedef enum throng_goal_type {
    THRONG_GOAL_NONE = 0, /**< Stand. */
    THRONG_GOAL_POINT = 1,
    THRONG_GOAL_OBJECT = 2,
    THRONG_GOAL_GROUP = 3, /**< For an agent: whatever its group follows. Scripts say this by leaving `follow` out. */
    /* throng/goal.h makes and reads the rest. */
    THRONG_GOAL_AGENT = 4,
    THRONG_GOAL_FLEE_AGENT = 5,
    THRONG_GOAL_FLEE_POINT = 6,
    THRONG_GOAL_FLEE_REGION = 7,
    THRONG_GOAL_DIRECTION = 8,
} throng_goal_type;

/** What somebody follows. */
typedef struct throng_goal {
    throng_goal_type type;
    throng_object object;
    throng_vec3 point;
} throng_goal;

/** The layout of every list option, whatever its items. */
typedef struct throng_list {
    const void *items;
    size_t count;
} throng_list;

/** A list option; see throng_list. */
typedef struct throng_object_list {
    const throng_object *items;
    size_t count;
} throng_object_list;

typedef enum throng_type {
    THRONG_TYPE_BOOL = 0,    /**< bool */
    THRONG_TYPE_INTEGER = 1, /**< int64_t */
    THRONG_TYPE_NUMBER = 2,  /**< double. Where the default is NaN, NaN means "not given". */
    THRONG_TYPE_CHOICE = 3,  /**< An enum: the index into `choices`. */
    THRONG_TYPE_TEXT = 4,    /**< const char *, or NULL */
    THRONG_TYPE_VEC2 = 5,    /**< throng_vec2 */
    THRONG_TYPE_VEC3 = 6,    /**< throng_vec3. Scripts may leave z out. */
    THRONG_TYPE_SPREAD = 7,  /**< throng_spread. Scripts may give a plain number. */
    THRONG_TYPE_SHAPE = 8,   /**< const throng_shape *, or NULL */
    THRONG_TYPE_OBJECT = 9,  /**< throng_object, of one of the kinds in `choices` */
    THRONG_TYPE_GOAL = 10,   /**< throng_goal, of one of the forms in `choices`; without any, a point or an object */
    THRONG_TYPE_RECORD = 11, /**< A struct in place, described by `schema`. */
    THRONG_TYPE_LIST = 12,   /**< throng_list of structs described by `schema`. */
} throng_type;

/** Describes a struct: its name, its size and each of its options. */
typedef struct throng_schema throng_schema;

typedef struct throng_option {
    const char *name;
    size_t offset;
    /** The default of a bool, integer, number, choice, a spread's mean or a goal's type. Other types start as zeros. */
    double initial;
    double initial_sd;           /**< The default of a spread's sd. */
    double min, max;             /**< The range of an integer, a number or a spread's mean. */
    const char *const *choices;  /**< Ends with NULL. */
    const throng_schema *schema; /**< Of a record, or of a list's items. */
    const char *help;
    throng_type type;
    bool required; /**< A script must give it when it makes the object. */
    bool managed;  /**< The library fills it in; scripts neither set it nor compare it. */
    /** Of a number: 0 stands for the default, as in a struct that was filled in before the option existed. Scripts
     *  cannot give 0. */
    bool zero_is_default;
    bool takes_one; /**< Of a list of objects: scripts may give one without a table, or `false` for none. */
} throng_option;

struct throng_schema {
    const char *name;
    const char *help;
    size_t size; /**< Of the struct. */
    const throng_option *options;
    size_t option_count;
    /** The struct has one option, and scripts give its value alone: a list of points, not of tables with a point. */
    bool bare;
};

/** Fills a struct of `schema->size` bytes with its defaults. */
THRONG_API void throng_schema_defaults(const throng_schema *schema, void *options);

/** Finds an option. The message for an unknown one suggests the nearest name. */
THRONG_API throng_status throng_schema_find(const throng_schema *schema, const char *name, const throng_option **option,
                                            throng_error *error);

/** The schemas of the kinds of named object, from index 0 until NULL. A kind's name is its schema's. */
THRONG_API const throng_schema *throng_kind_at(size_t index);

/** A kind's schema by name, also "world", "agent", "spawn" or "anchor"; NULL if there is none. */
THRONG_API const throng_schema *throng_schema_named(const char *name);

#endif
