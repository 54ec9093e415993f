import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from mscta_opt import InputError, as_method, environment, generate, replay, simulate
from tests.support.build import batch, job, worker

TOWN = generate(workers=25, subtasks=24, skills=4, max_distance=0.5, speed=(0.05, 0.1), seed=4)


def most_profitable(observation, mask):
    return int(np.argmax(np.where(mask, np.append(observation[:, 1], 0), -np.inf)))


def play(env, agent):
    (observation, info), rewards, is_over = env.reset(), [], False
    while not is_over:
        assert np.array_equal(info["action_mask"], env.action_masks())
        observation, reward, terminated, truncated, info = env.step(agent(observation, info["action_mask"]))
        rewards.append(reward)
        is_over = terminated or truncated
    return sum(rewards), truncated


def test_it_passes_the_checker_of_gymnasium():
    check_env(environment(TOWN, interval=2), skip_render_check=True)


@pytest.mark.parametrize("rules", [{}, {"serve_once": True}, {"until": 15}])
def test_the_rewards_add_up_to_the_profit(rules):
    env, rng = environment(TOWN, interval=2, **rules), np.random.default_rng(0)
    for agent in (most_profitable, lambda _, mask: rng.choice(np.flatnonzero(mask))):
        total, _ = play(env, agent)
        assert replay(TOWN, env.simulation()).profit == pytest.approx(total)
        assert total > 0


@pytest.mark.parametrize("trained_on", [None, TOWN])
def test_an_agent_earns_the_same_as_a_method(trained_on):
    total, _ = play(environment(TOWN, interval=2), most_profitable)
    run = simulate(TOWN, as_method(most_profitable, trained_on), interval=2, priority=False)
    assert run.profit == pytest.approx(total)


def test_the_mask_follows_prerequisites_and_workers():
    workers = [worker("ann", "a"), worker("bo", "b", 1)]
    env = environment(batch(workers, [job("x", "a", 8), job("y", "b", 4, after=["x"]), job("z", "a", 2)]))
    observation, info = env.reset()
    assert info["action_mask"].tolist() == [True, False, True, True]
    assert observation[0].tolist() == [1, 1, 1, 0.5, 1, 0.5]
    _, reward, _, _, info = env.step(0)
    assert (reward, info["action_mask"].tolist()) == (8, [False, True, False, True])
    with pytest.raises(InputError, match="no action 4"):
        env.step(4)


def test_an_agent_that_waits_for_ever_is_cut_off():
    assert play(environment(batch([worker("ann", "a")], [job("t", "a", 5)])), lambda *_: 1) == (0, True)
