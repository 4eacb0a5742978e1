import type { Reader } from '../../entities/reader.js'
import { DdsError } from '../../errors.js'
import { show } from '../../options.js'
import { warnOf } from '../../runtime/callbacks.js'
import { checkWait, limitWait, type WaitOptions } from '../../runtime/wait.js'
import type { StructSchema } from '../../schema/model.js'
import { Closable } from '../closable.js'
import { sharedLimits } from '../deadline.js'
import type { Client, Endpoints } from '../endpoints.js'
import type { ActionType, ServiceType } from '../interfaces/define.js'
import { presets } from '../presets.js'
import { Goal } from './goal.js'
import {
  cancelType,
  checkedCopy,
  FEEDBACK_DEPTH,
  idOf,
  isFinal,
  nothing,
  partNames,
} from './protocol.js'
import { STATUSES, statusType, uuidOf, type In, type Out, type Uuid } from './protocol.js'

/** Sends goals to an action's server. Any number can be under way. */
export class ActionClient<A extends ActionType> extends Closable {
  /** The full name of the action. */
  readonly name: string
  readonly #type: A
  readonly #feedback: Reader<StructSchema>
  readonly #status: Reader<ReturnType<typeof statusType>>
  readonly #sendGoal: Client<ServiceType>
  readonly #getResult: Client<ServiceType>
  readonly #cancelGoal: Client<ReturnType<typeof cancelType>>
  /** By id, from before they are sent, as feedback may overtake the server's answer. */
  readonly #goals = new Map<string, Goal<A>>()

  /** @internal */
  constructor(endpoints: Endpoints, name: string, type: A) {
    super()
    const names = partNames(name)
    this.name = name
    this.#type = type
    // These come first, so that a server that can answer a goal knows of them too.
    this.#feedback = endpoints.reader(names.feedback, type.feedbackMessage, {
      history: FEEDBACK_DEPTH,
    })
    this.#status = endpoints.reader(names.status, statusType(), presets.actionStatus)
    this.#cancelGoal = endpoints.client(names.cancelGoal, cancelType())
    this.#getResult = endpoints.client(names.getResult, type.getResult)
    this.#sendGoal = endpoints.client(names.sendGoal, type.sendGoal)
    this.#feedback.on('dataAvailable', () => this.#passFeedback())
    this.#status.on('dataAvailable', () => this.#passStatuses())
  }

  /** Whether every part of a server is there. */
  get isServerAvailable(): boolean {
    if (this.closed) return false
    const services = this.#services().every((client) => client.isServiceAvailable)
    return services && this.#feedback.matchedCount > 0
  }

  async waitForServer(options?: WaitOptions): Promise<void> {
    checkWait('waitForServer', options)
    this.checkOpen('action client')
    await Promise.all([
      ...this.#services().map((client) => client.waitForService(options)),
      this.#feedback.waitForMatched(options),
    ])
  }

  /**
   * Waits for a server, and for that to accept the goal; `timeout` limits this much. `signal` asks
   * the server to cancel the goal, whenever it aborts.
   */
  async send(goal: In<A, 'goal'>, options?: WaitOptions): Promise<Goal<A>> {
    checkWait('send', options)
    const limits = sharedLimits(options)
    // It may be sent much later.
    const value = checkedCopy(this.#type.goal, goal)
    await this.waitForServer(limits())

    // The request itself is never given up: the robot would act on a goal that nobody can cancel.
    const accepted = this.#propose(value)
    return new Promise((resolve, reject) => {
      const explain = (): string => `the server of ${show(this.name)} has not answered the goal`
      const giveUp = (reason: unknown): void => {
        reject(reason)
        void accepted.then((late) => this.#abandon(late), nothing)
      }
      const callOff = limitWait(limits(), explain, giveUp)
      if (options?.signal?.aborted) giveUp(options.signal.reason)
      accepted
        .finally(callOff)
        .then((made) => resolve(this.#tie(made, options?.signal)))
        .catch(reject)
    })
  }

  /** Asks the server to cancel all its goals, whoever sent them. Gives how many it is cancelling. */
  async cancelAll(options?: WaitOptions): Promise<number> {
    return (await this.#cancelGoal.request({}, options)).goals_canceling.length
  }

  /** @internal */
  protected override async closeParts(): Promise<void> {
    await Promise.all([this.#feedback, this.#status, ...this.#services()].map((it) => it.close()))
  }

  #services() {
    return [this.#sendGoal, this.#getResult, this.#cancelGoal]
  }

  async #propose(value: object): Promise<Goal<A>> {
    const id = crypto.randomUUID().replaceAll('-', '')
    const goal = new Goal<A>(id, (options) => this.#cancel(id, options))
    this.#goals.set(id, goal)
    try {
      const { accepted } = await this.#sendGoal.request({ goal_id: uuidOf(id), goal: value })
      if (!accepted) {
        throw new DdsError('PRECONDITION_NOT_MET', `${show(this.name)} rejected the goal`)
      }
    } catch (error) {
      this.#goals.delete(id)
      throw error
    }
    void this.#follow(goal)
    return goal
  }

  /** The result is asked for at once, as a server keeps it only for a while. */
  async #follow(goal: Goal<A>): Promise<void> {
    try {
      const reply = await this.#getResult.request({ goal_id: uuidOf(goal.id) })
      const status = STATUSES[reply.status as number]
      if (!isFinal(status)) throw new DdsError('ERROR', `${show(this.name)} has lost the goal`)
      this.#passFeedback()
      goal.end({ outcome: { status, result: reply.result as Out<A, 'result'> } })
    } catch (error) {
      goal.end({ error })
    } finally {
      this.#goals.delete(goal.id)
    }
  }

  #tie(goal: Goal<A>, signal: AbortSignal | undefined): Goal<A> {
    if (signal === undefined || signal.aborted) return goal
    const untie = limitWait({ signal }, String, () => this.#abandon(goal))
    goal.result().then(untie, untie)
    return goal
  }

  #abandon(goal: Goal<A>): void {
    goal.cancel().catch((error: unknown) => this.closed || warnOf(error))
  }

  async #cancel(id: string, options: WaitOptions | undefined): Promise<boolean> {
    const reply = await this.#cancelGoal.request({ goal_info: { goal_id: uuidOf(id) } }, options)
    const isCanceling = reply.goals_canceling.some(({ goal_id }) => idOf(goal_id) === id)
    if (isCanceling) this.#goals.get(id)?.advance('canceling')
    return isCanceling
  }

  #passFeedback(): void {
    if (this.#feedback.closed) return
    for (const { data } of this.#feedback.take()) {
      const goal = data && this.#goals.get(idOf(data.goal_id as Uuid))
      goal?.addFeedback(data?.feedback as Out<A, 'feedback'>)
    }
  }

  #passStatuses(): void {
    for (const { data } of this.#status.take()) {
      for (const { goal_info, status: number } of data?.status_list ?? []) {
        const status = STATUSES[number]
        // A goal ends with its result.
        if (status !== 'executing' && status !== 'canceling') continue
        this.#goals.get(idOf(goal_info.goal_id))?.advance(status)
      }
    }
  }
}
