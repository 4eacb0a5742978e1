// The Cyclone DDS peer. README.md describes its arguments, commands and output.
#include <dds/dds.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "types.h"

#define PATIENCE DDS_SECS(60)
#define CHECK(call) check((call), #call)

// All the types have this layout.
typedef interop_Unkeyed Sample;

static const dds_topic_descriptor_t *type;
static bool is_writer;
static dds_entity_t participant, endpoint;
static dds_liveliness_kind_t liveliness = DDS_LIVELINESS_AUTOMATIC;
static dds_duration_t lease = DDS_INFINITY;

static bool equal(const char *a, const char *b) { return strcmp(a, b) == 0; }

static dds_return_t check(dds_return_t result, const char *call) {
  if (result < 0) {
    fprintf(stderr, "%s: %s\n", call, dds_strretcode(result));
    exit(1);
  }
  return result;
}

static uint32_t adler32(const dds_sequence_octet *bytes) {
  uint32_t low = 1, high = 0;
  for (uint32_t i = 0; i < bytes->_length; i++) {
    low = (low + bytes->_buffer[i]) % 65521;
    high = (high + low) % 65521;
  }
  return high << 16 | low;
}

static void print(const Sample *sample, const dds_sample_info_t *info) {
  const char *state = info->instance_state == DDS_IST_NOT_ALIVE_DISPOSED ? "disposed" : "no-writers";
  if (info->valid_data) {
    printf("sample %u %s %" PRId64 " %u %u %u\n", sample->site, sample->name, sample->unit,
           sample->seq, sample->payload._length, adler32(&sample->payload));
  } else if (type == &interop_StringKey_desc) {
    printf("%s %s\n", state, sample->name);
  } else if (type == &interop_CompositeKey_desc) {
    printf("%s %u %" PRId64 "\n", state, sample->site, sample->unit);
  }
}

static void on_data(dds_entity_t reader, void *unused) {
  (void)unused;
  dds_sample_info_t info;
  for (void *loan = NULL; CHECK(dds_take(reader, &loan, &info, 1, 1)) > 0; loan = NULL) {
    print(loan, &info);
    CHECK(dds_return_loan(reader, &loan, 1));
  }
}

static void on_readers(dds_entity_t writer, dds_publication_matched_status_t status, void *unused) {
  (void)writer, (void)unused;
  printf("matched %u\n", status.current_count);
}

static void on_writers(dds_entity_t reader, dds_subscription_matched_status_t status, void *unused) {
  (void)reader, (void)unused;
  printf("matched %u\n", status.current_count);
}

static void print_incompatible(uint32_t policy) {
  printf("incompatible %s\n", policy == DDS_RELIABILITY_QOS_POLICY_ID  ? "reliability"
                              : policy == DDS_DURABILITY_QOS_POLICY_ID ? "durability"
                              : policy == DDS_DEADLINE_QOS_POLICY_ID   ? "deadline"
                              : policy == DDS_LIVELINESS_QOS_POLICY_ID ? "liveliness"
                              : policy == DDS_OWNERSHIP_QOS_POLICY_ID  ? "ownership"
                                                                       : "other");
}

static void on_offer(dds_entity_t writer, dds_offered_incompatible_qos_status_t status, void *unused) {
  (void)writer, (void)unused;
  print_incompatible(status.last_policy_id);
}

static void on_request(dds_entity_t reader, dds_requested_incompatible_qos_status_t status,
                       void *unused) {
  (void)reader, (void)unused;
  print_incompatible(status.last_policy_id);
}

static void on_late_write(dds_entity_t writer, dds_offered_deadline_missed_status_t status,
                          void *unused) {
  (void)writer, (void)status, (void)unused;
  puts("deadline-missed");
}

static void on_late_sample(dds_entity_t reader, dds_requested_deadline_missed_status_t status,
                           void *unused) {
  (void)reader, (void)status, (void)unused;
  puts("deadline-missed");
}

static void on_lapse(dds_entity_t writer, dds_liveliness_lost_status_t status, void *unused) {
  (void)writer, (void)status, (void)unused;
  puts("liveliness-lost");
}

static void on_liveliness(dds_entity_t reader, dds_liveliness_changed_status_t status, void *unused) {
  (void)reader, (void)unused;
  printf("alive %u\n", status.alive_count);
}

static void print_user_data(void) {
  dds_instance_handle_t other;
  CHECK((is_writer ? dds_get_matched_subscriptions : dds_get_matched_publications)(endpoint, &other, 1));
  dds_builtintopic_endpoint_t *data =
      (is_writer ? dds_get_matched_subscription_data : dds_get_matched_publication_data)(endpoint, other);
  void *text = NULL;
  size_t size = 0;
  dds_qget_userdata(data->qos, &text, &size);
  printf("user-data %.*s\n", (int)size, (char *)text);
  dds_free(text);
  dds_builtintopic_free_endpoint(data);
}

static void write_samples(dds_entity_t writer, Sample sample, uint32_t count, uint32_t size) {
  sample.payload = (dds_sequence_octet){._maximum = size, ._length = size, ._buffer = malloc(size)};
  for (; count > 0; count--, sample.seq++) {
    for (uint32_t i = 0; i < size; i++) sample.payload._buffer[i] = (sample.seq + i) % 251;
    CHECK(dds_write(writer, &sample));
  }
  free(sample.payload._buffer);
}

static void set_history(dds_qos_t *qos, const char *value) {
  dds_history_kind_t kind = equal(value, "all") ? DDS_HISTORY_KEEP_ALL : DDS_HISTORY_KEEP_LAST;
  dds_qset_history(qos, kind, atoi(value));
  // This policy, not HISTORY, decides how much Cyclone keeps for late joiners.
  dds_qset_durability_service(qos, 0, kind, atoi(value), DDS_LENGTH_UNLIMITED, DDS_LENGTH_UNLIMITED,
                              DDS_LENGTH_UNLIMITED);
}

static void apply(dds_qos_t *qos, const char *setting) {
  char name[32] = "", value[256] = "";
  sscanf(setting, "%31[^=]=%255s", name, value);
  if (equal(name, "reliability")) {
    bool reliable = equal(value, "reliable");
    dds_qset_reliability(qos, reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT,
                         PATIENCE);
  } else if (equal(name, "durability")) {
    bool durable = equal(value, "transient-local");
    dds_qset_durability(qos, durable ? DDS_DURABILITY_TRANSIENT_LOCAL : DDS_DURABILITY_VOLATILE);
  } else if (equal(name, "history")) {
    set_history(qos, value);
  } else if (equal(name, "partition")) {
    dds_qset_partition1(qos, value);
  } else if (equal(name, "deadline")) {
    dds_qset_deadline(qos, DDS_MSECS(atoi(value)));
  } else if (equal(name, "liveliness")) {
    liveliness = equal(value, "automatic")         ? DDS_LIVELINESS_AUTOMATIC
                 : equal(value, "manual-by-topic") ? DDS_LIVELINESS_MANUAL_BY_TOPIC
                                                   : DDS_LIVELINESS_MANUAL_BY_PARTICIPANT;
    dds_qset_liveliness(qos, liveliness, lease);
  } else if (equal(name, "livelinessLease")) {
    lease = DDS_MSECS(atoi(value));
    dds_qset_liveliness(qos, liveliness, lease);
  } else if (equal(name, "ownership")) {
    dds_qset_ownership(qos, equal(value, "shared") ? DDS_OWNERSHIP_SHARED : DDS_OWNERSHIP_EXCLUSIVE);
  } else if (equal(name, "ownershipStrength")) {
    dds_qset_ownership_strength(qos, atoi(value));
  } else if (equal(name, "lifespan")) {
    dds_qset_lifespan(qos, DDS_MSECS(atoi(value)));
  } else if (equal(name, "userData")) {
    dds_qset_userdata(qos, value, strlen(value));
  } else {
    check(DDS_RETCODE_BAD_PARAMETER, setting);
  }
}

static void change(const char *setting) {
  dds_qos_t *qos = dds_create_qos();
  apply(qos, setting);
  bool is_of_group = strncmp(setting, "partition=", strlen("partition=")) == 0;
  CHECK(dds_set_qos(is_of_group ? dds_get_parent(endpoint) : endpoint, qos));
  dds_delete_qos(qos);
}

static void obey(const char *line) {
  char command[16] = "", name[256] = "";
  Sample sample = {.name = name};
  uint32_t count = 0, size = 0;
  sscanf(line, "%15s %" SCNu16 " %255s %" SCNd64 " %u %u %u", command, &sample.site, name,
         &sample.unit, &sample.seq, &count, &size);
  dds_entity_t asserter = liveliness == DDS_LIVELINESS_MANUAL_BY_TOPIC ? endpoint : participant;
  if (equal(command, "write")) write_samples(endpoint, sample, count, size);
  else if (equal(command, "dispose")) CHECK(dds_dispose(endpoint, &sample));
  else if (equal(command, "unregister")) CHECK(dds_unregister_instance(endpoint, &sample));
  else if (equal(command, "acks")) CHECK(dds_wait_for_acks(endpoint, PATIENCE));
  else if (equal(command, "assert")) CHECK(dds_assert_liveliness(asserter));
  else if (equal(command, "set")) change(line + strlen("set "));
  else if (equal(command, "user-data")) print_user_data();
  else check(DDS_RETCODE_BAD_PARAMETER, line);
  puts("done");
}

int main(int argc, char **argv) {
  if (argc < 3) check(DDS_RETCODE_BAD_PARAMETER, "expected a role and a type");
  setvbuf(stdout, NULL, _IOLBF, 0);
  is_writer = equal(argv[1], "writer");
  type = equal(argv[2], "StringKey")      ? &interop_StringKey_desc
         : equal(argv[2], "CompositeKey") ? &interop_CompositeKey_desc
                                          : &interop_Unkeyed_desc;
  dds_qos_t *qos = dds_create_qos();
  dds_qset_writer_data_lifecycle(qos, false);
  for (int i = 3; i < argc; i++) apply(qos, argv[i]);
  dds_listener_t *listener = dds_create_listener(NULL);
  dds_lset_data_available(listener, on_data);
  dds_lset_publication_matched(listener, on_readers);
  dds_lset_subscription_matched(listener, on_writers);
  dds_lset_offered_incompatible_qos(listener, on_offer);
  dds_lset_requested_incompatible_qos(listener, on_request);
  dds_lset_offered_deadline_missed(listener, on_late_write);
  dds_lset_requested_deadline_missed(listener, on_late_sample);
  dds_lset_liveliness_lost(listener, on_lapse);
  dds_lset_liveliness_changed(listener, on_liveliness);

  participant = CHECK(dds_create_participant(0, NULL, NULL));
  dds_entity_t topic = CHECK(dds_create_topic(participant, type, "interop", NULL, NULL));
  // Each entity takes the policies that apply to it.
  endpoint =
      is_writer
          ? dds_create_writer(CHECK(dds_create_publisher(participant, qos, NULL)), topic, qos, listener)
          : dds_create_reader(CHECK(dds_create_subscriber(participant, qos, NULL)), topic, qos, listener);
  CHECK(endpoint);
  dds_delete_listener(listener);
  dds_delete_qos(qos);
  puts("ready");

  for (char line[512]; fgets(line, sizeof line, stdin);) obey(line);
  CHECK(dds_set_listener(endpoint, NULL));
  CHECK(dds_delete(participant));
  return 0;
}
