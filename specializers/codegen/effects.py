"""What a turn does: stores, sends, totals, wake-ups and raises."""

from collections.abc import Sequence

from specializers.codegen.containers import container_text
from specializers.codegen.flow import Flow
from specializers.codegen.tables import adding, summed_type, table_index
from specializers.codegen.text import cast, constant, identifier, name_for
from specializers.codegen.vectors import as_formula, type_name
from specializers.execution.records import FAILURE_VALUES
from specializers.interface import SpecializeError
from specializers.ir import nodes as ir
from specializers.ir.edges import SetEdgeField
from specializers.ir.facts import Facts
from specializers.outputs.rows import ID_BITS
from specializers.valuetypes import FLOAT, NUMBER, VectorType


class Effects(Flow):
    """Totals and senders are counted in locals, which `before` sets up and `after` hands in."""

    def __init__(self, facts: Facts) -> None:
        super().__init__(facts)
        self.before = [
            f'{identifier(name)} = own_vector("{type_name(kind)}")'
            for name, kind in self.own_vectors.items()
        ]
        self.after: list[str] = []
        for channel in range(len(facts.channels)):
            self.before.append(f"senders{channel} = edges{channel} = 0")
            self.after += [
                f"s.sent{channel}[chunk].{count} = {count}{channel}"
                for count in ("senders", "edges")
            ]
        self._tallied: set[str] = set()

    def effect(self, statement: ir.Stmt) -> None:
        match statement:
            case ir.Assign() if statement.name in self.own_vectors:
                self._assign_vector(ir.Local(statement.value.type, statement.name), statement.value)
            case ir.Assign(value=ir.Look(op="renew_container") as made):
                operands = self.operands((*made.args, ir.Local(made.type, statement.name)))
                self.assign(statement.name, container_text(made, operands, self.heap, self.call))
            case ir.Assign():
                self.assign(statement.name, self.text(statement.value))
            case ir.SetField():
                self.out.add(f"{self.field(statement.name)} = {self.text(statement.value)}")
            case SetEdgeField():
                self.out.add(self.edges.store(statement.name, *self.operands(statement.args)))
            case ir.Raise():
                self._raise(statement)
            case ir.SendTo():
                to, message = self.operands((statement.to, statement.message))
                to, message = self.named(to, "to"), self.named(message, "message")
                to = self.call("recipient", [to, self.member("num_vertices")], statement)
                self._post(f"as_i32(position_of(s.positions, s.renamed, {to}))", message)
            case ir.SendAlong():
                self._post(self.target(statement.edge), self.text(statement.message))
            case ir.Broadcast():
                self._broadcast(statement)
            case ir.AddTotal():
                self._add(statement)
            case ir.AddToTable():
                self._add_to_table(statement)
            case ir.Emit():
                row = self.named(self.text(statement.row), "row")
                rank = (
                    f"{self.steady(f'len(s.trace[0]) << {ID_BITS}', 'rank')} | {self.member('id')}"
                )
                self._append(self.steady("s.emitted[thread]", "emitted"), f"({rank}, {row})")
            case ir.StayActive():
                self.out.add("after |= AWAKE")
            case ir.WakeAt(in_phases=True):
                arguments = [self.text(statement.number), self.member("phase")]
                phase = self.call("later_phase", arguments, statement)
                self.out.add(f"ask_for_phase(s, v, {phase})")
            case ir.WakeAt():
                arguments = [self.text(statement.number), self.member("number")]
                number = self.call("later_than", arguments, statement)
                self.out.add(f"set_alarm(s, thread, v, {number})")
            case ir.WakeWhenIdle():
                with self.out.suite("if not after & IDLE"):
                    self.out.add("append(s.idlers[thread], v)", "after |= IDLE")
            case ir.DrawRandom():
                vertex, number = self.member("id"), self.member("number")
                self.assign(statement.name, f"draw(s.seed, {vertex}, {number}, draws)")
                self.out.add("draws += 1")
            case ir.Change():
                operands = self.operands(statement.args)
                self.out.add(container_text(statement, operands, self.heap, self.call))
            case _:
                raise TypeError(f"no text for {statement}")

    def _assign_vector(self, local: ir.Local, value: ir.Expr) -> None:
        work = as_formula(value, lambda _: False)
        if work and work.amends and work.args[0] == local and "x0" not in str(work.term):
            operands = [identifier(local.name), *self.operands(work.args[1:])]
            self.out.add(self.formula(work, operands, in_place=True))
        else:
            self.out.add(f"{self.text(local)} = {self.text(value)}")

    def _raise(self, statement: ir.Raise) -> None:
        if sum(1 + (value.type == NUMBER) for value in statement.values) > FAILURE_VALUES:
            reason = f"the text of an exception can show at most {FAILURE_VALUES} numbers"
            raise SpecializeError(reason, statement.span)
        self.out.add(self.call("fail", self.operands(statement.values), statement))

    def _append(self, buffer: str, item: str) -> None:
        self.out.add(f"give_up_if(not append({buffer}, {item}), turn, s.team)")

    def _post(self, position: str, message: str) -> None:
        self._append(self.steady("s.unicasts[thread]", "unicasts"), f"({position}, {message})")

    def _broadcast(self, statement: ir.Broadcast) -> None:
        index = statement.channel
        channel = self.facts.channels[index]
        values = [self.named(text, "sent") for text in self.operands(statement.values)]
        degree = self.member("in_degree" if channel.side == "in" else "out_degree")
        self.out.add(f"degree = {degree}")
        with self.out.suite("if degree"):
            for at, (text, value) in enumerate(zip(values, statement.values, strict=True)):
                self.out.add(
                    f"s.outbox{index}_{at}[v] = {cast(text, value.type, channel.outbox[at])}"
                )
            self.out.add(*self.note_sender(index), f"edges{index} += degree")

    def note_sender(self, channel: int) -> Sequence[str]:
        place = f"{self.steady('me.base', 'base')} + senders{channel}"
        return [f"s.senders{channel}[{place}] = v", f"senders{channel} += 1"]

    def _add_to_table(self, statement: ir.AddToTable) -> None:
        name, kind = statement.name, statement.value.type
        key, value = self.operands((statement.key, statement.value))
        key = self.named(key, "key")
        if isinstance(kind, VectorType):
            wide, place = summed_type(self.kernel, name), self.fresh("added")
            self.before.append(f'{place} = own_vector("{type_name(wide)}")')
            self.out.add(f"{place}[0] = {cast(value, kind, wide)}")
        else:
            place = self.named(value, "added")
        part = self.steady(table_index(self.kernel, name, "thread"), "part")
        self.out.add(adding(self.kernel, name, part, key, place))

    def _add(self, statement: ir.AddTotal) -> None:
        spec = self.kernel.totals[statement.name]
        index = list(self.kernel.totals).index(statement.name)
        total, added, partial = (
            name_for(what, statement.name, self.kernel.totals)
            for what in ("total", "added_to", "partial")
        )
        value = cast(self.text(statement.value), statement.value.type, spec.type)
        kept = f"{partial}.{'real' if spec.type == FLOAT else 'integer'}"
        start, end = kept, f"{kept} = {total}"
        if spec.op != "sum":
            step = f"= {'smaller' if spec.op == 'min' else 'larger'}({total}, {value})"
        elif spec.type == FLOAT:
            # Adding up each batch apart keeps a long sum from drifting.
            start, step, end = constant(0, FLOAT), f"+= {value}", f"{kept} += {total}"
        else:
            start = f"{kept}, {partial}.carry"
            step, end = f"= add_with_carry({total}, {value})", f"{start} = {total}"
        self.out.add(f"{total} {step}", f"{added} = 1")
        if statement.name not in self._tallied:
            self._tallied.add(statement.name)
            self.before += [
                f"{partial} = s.partials[thread * {len(self.kernel.totals)} + {index}]",
                f"{total} = {start}",
                f"{added} = {partial}.added",
            ]
            self.after += [end, f"{partial}.added = {added}"]
