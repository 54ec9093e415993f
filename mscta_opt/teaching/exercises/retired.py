"""The judges of the questions that only the notebooks of mscta 0.1 ask."""

from random import Random

from mscta_opt.teaching.exercises.feedback import brief, is_close, number, require


def worker_most_missed(rng: Random, answer: object) -> None:
    require(answer == "w1", f"The absence of {brief(answer)} does not cost the most.")


def budget_row(rng: Random, answer: object) -> None:
    row = "x[ann,party]+2x[bo,party]+3x[cem,party]<=20y[party]"
    require(str(answer).replace(" ", "") == row, "That is not the row as the model prints it.")


def workers_for_a_triangle(rng: Random, answer: object) -> None:
    require(number(answer) == 3 + 3, "With that many, the optimum does not tell a triangle from a square.")


def least_bound(rng: Random, answer: object) -> None:
    require(is_close(number(answer), 15), "That is not the least bound that prices give.")


def trap_for_team_greedy(rng: Random, answer: object) -> None:
    require(answer == "trap-gate", f"{brief(answer)} is not the one of the three that defeats it.")


def dear_anarchy(rng: Random, answer: object) -> None:
    require(
        9.9 < abs(number(answer)) < 10, "With far standing there, the price of anarchy is not below 0.01."
    )


def profit_of_the_chase(rng: Random, answer: object) -> None:
    require(number(answer) == 0, "Which subtasks are completed in that equilibrium?")


def profit_of_a_wedding(rng: Random, answer: object) -> None:
    require(abs(number(answer) - 57.1723) < 0.02, "Each stage earns its budget less its worker's travel.")
