#include "tests/support/unit.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "agent/daemon/control/quota.h"
#include "agent/daemon/control/server.h"
#include "core/base/arith.h"

#define NOBODY 65534

static bool count_call(void *context, const struct call *call, struct answer *answer)
{
	(void)call;
	(void)answer;
	++*(atomic_int *)context;
	return true;
}

static void do_nothing(void *context)
{
	(void)context;
}

static int errno_for_a_user(const char *verb)
{
	struct message reply;
	pid_t child = fork();
	int status;

	if (!child) {
		if (geteuid() == 0 && setuid(NOBODY))
			_exit(errno);
		_exit(-protocol_call(verb, NULL, -1, 20, &reply));
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFEXITED(status));
	return WEXITSTATUS(status);
}

static void only_root_may_change_anything(void **state)
{
	static const char *const changes[] = { "apply", "rollback", "cancel", "reload",
					       "teardown" };
	char folder[] = "/tmp/gh2-test-XXXXXX", path[64];
	struct diag diag = { 0 };
	struct server *server;
	struct message reply;
	atomic_int calls = 0;

	(void)state;
	assert_non_null(mkdtemp(folder));
	snprintf(path, sizeof(path), "%s/control", folder);
	setenv("GH2_SOCKET", path, 1);
	server = server_create(path, getegid(), &diag);
	assert_non_null(server);
	assert_int_equal(chmod(folder, 0755), 0);
	assert_true(server_start(server, (struct service){ count_call, do_nothing, &calls }));

	for (size_t i = 0; i < ARRAY_SIZE(changes); i++)
		assert_int_equal(errno_for_a_user(changes[i]), EPERM);
	assert_int_equal(calls, 0);
	assert_int_equal(errno_for_a_user("status"), 0);
	assert_int_equal(calls, 1);
	assert_int_equal(protocol_call("cancel", NULL, -1, 20, &reply), geteuid() ? -EPERM : 0);
	server_destroy(server);
	assert_int_equal(rmdir(folder), 0);
}

static void a_user_cannot_escape_the_quota_by_forking(void **state)
{
	static struct quota quota;
	const struct account *account;

	(void)state;
	for (pid_t pid = 1; pid <= QUOTA_WAITING_EACH; pid++) {
		quota_enter(&quota, 1000, pid);
		assert_null(quota_exceeded(&quota));
	}
	account = quota_enter(&quota, 1000, 9999);
	assert_ptr_equal(quota_exceeded(&quota), account);
}

static void a_full_table_costs_whoever_holds_most(void **state)
{
	static struct quota quota;
	const struct account *greedy = NULL;

	(void)state;
	for (uid_t uid = 1; uid <= QUOTA_WAITING; uid++)
		greedy = quota_enter(&quota, uid < QUOTA_WAITING ? uid : 7, 1);
	assert_null(quota_exceeded(&quota));
	quota_enter(&quota, 0, 1);
	assert_ptr_equal(quota_exceeded(&quota), greedy);
}

static void unread_replies_leave_room_for_root(void **state)
{
	static struct quota quota;
	unsigned int unread = 0;

	(void)state;
	for (uid_t uid = 1; uid < 100; uid++) {
		struct account *account = quota_enter(&quota, uid, 1);

		for (; quota_allows_descriptors(&quota, account); unread++)
			account->unread++;
		assert_in_range(account->unread, uid <= 2, QUOTA_UNREAD_EACH);
	}
	assert_int_equal(unread, QUOTA_UNREAD_BUT_ROOT);
	quota_enter(&quota, 0, 1)->unread = QUOTA_UNREAD_EACH;
	assert_false(quota_allows_descriptors(&quota, quota_enter(&quota, 0, 1)));
	assert_true(quota_allows_descriptors(&quota, quota_enter(&quota, 0, 2)));
}

static void accounts_are_used_again(void **state)
{
	static struct quota quota;

	(void)state;
	for (pid_t pid = 1; pid < 10 * QUOTA_CONNECTIONS; pid++)
		quota_enter(&quota, 0, pid)->waiting--;
	assert_int_equal(quota.used, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_root_may_change_anything),
		cmocka_unit_test(a_user_cannot_escape_the_quota_by_forking),
		cmocka_unit_test(a_full_table_costs_whoever_holds_most),
		cmocka_unit_test(unread_replies_leave_room_for_root),
		cmocka_unit_test(accounts_are_used_again),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
